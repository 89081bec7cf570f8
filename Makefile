export CGO_ENABLED := 0

BINARY := bin/manetbed
GOLANGCI_LINT ?= golangci-lint
BENCH ?= .

.PHONY: build demo test test-vm bench lint clean

build:
	go build -trimpath -o $(BINARY) ./cmd/manetbed

demo: build
	$(BINARY) run

# The labs run after the unit tests, which would starve them of CPU.
test:
	go test $$(go list ./... | grep -v '/tests$$')
	go test -count=1 -timeout 20m ./tests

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

clean:
	rm -rf bin .cache
