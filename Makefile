export CGO_ENABLED := 0

BINARY := bin/manetbed
GOLANGCI_LINT ?= golangci-lint
ACTIONLINT ?= actionlint
TESTFLAGS ?=
BENCH ?= .

.PHONY: build demo test test-vm bench lint clean

build:
	go build -trimpath -o $(BINARY) ./cmd/manetbed

demo: build
	$(BINARY) run

# The labs run after the unit tests, which would starve them of CPU.
test:
	go test $(TESTFLAGS) $$(go list ./... | grep -v '/tests$$')
	go test $(TESTFLAGS) -count=1 -timeout 20m ./tests

# The kernel back end, on a kernel that has netem.
test-vm:
	tests/vm/run

bench:
	go test -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 60m ./tests

lint:
	go vet ./...
	GOOS=darwin go build ./...
	GOOS=windows go build ./...
	$(GOLANGCI_LINT) run ./...
	$(ACTIONLINT) .github/workflows/*.yml examples/ci/github.yml examples/sweep/github.yml

clean:
	rm -rf bin .cache
