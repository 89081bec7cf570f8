export CGO_ENABLED := 0
# One setting for builds, tests and linters, so that they share Go's build cache.
export GOFLAGS := $(shell go env GOFLAGS) -trimpath

BINARY := bin/manetbed
GOLANGCI_LINT ?= golangci-lint
ACTIONLINT ?= actionlint
TESTFLAGS ?=
BENCH ?= .
SOAK ?= 30m
ARCHES ?= amd64 arm64
NFPM ?= go run github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0

# The commit is recorded wherever git can tell it, whatever GOFLAGS says.
BUILD = go build -buildvcs=$(if $(shell git rev-parse HEAD 2>/dev/null),auto,false)
UNITS = $$(go list ./... | grep -v '/tests$$')

.PHONY: build dist demo test test-race test-vm bench soak lint lint-js screenshot clean

build:
	$(BUILD) -o $(BINARY) ./cmd/manetbed

dist:
	rm -rf dist
	for arch in $(ARCHES); do \
		GOOS=linux GOARCH=$$arch $(BUILD) -ldflags '-s -w' -o dist/manetbed-linux-$$arch ./cmd/manetbed || exit; \
	done
	NFPM='$(NFPM)' packaging/dist $(ARCHES)

demo: build
	$(BINARY) run

# The labs run after the unit tests, which would starve them of CPU.
test:
	go test $(TESTFLAGS) $(UNITS)
	go test $(TESTFLAGS) -count=1 -timeout 20m ./tests

# The race detector needs a C compiler.
test-race:
	CGO_ENABLED=1 go test -race $(TESTFLAGS) $(UNITS)

# The kernel back end, on a kernel that has netem.
test-vm:
	tests/vm/run

bench:
	go test -run '^$$' -bench '$(BENCH)' -benchtime 1x -timeout 60m ./tests

# 100 moving nodes under random faults: memory and descriptors must stay flat.
soak:
	go test -run '^$$' -bench '^BenchmarkSoak$$' -benchtime 1x -timeout 0 ./tests -soak $(SOAK)

screenshot:
	go test -run '^TestReportScreenshot$$' -count=1 -v ./tests -screenshot "$(CURDIR)/docs/report.png"

JS_TOOLS := .ci/js/node_modules

$(JS_TOOLS)/.package-lock.json: .ci/js/package.json .ci/js/package-lock.json
	cd .ci/js && npm ci --no-audit --no-fund

lint-js: $(JS_TOOLS)/.package-lock.json
	$(JS_TOOLS)/.bin/tsc --project .ci/js
	$(JS_TOOLS)/.bin/eslint --config .ci/js/eslint.config.js --max-warnings 0 internal/page/web

lint: lint-js
	go vet ./...
	GOOS=darwin go build ./...
	GOOS=windows go build ./...
	$(GOLANGCI_LINT) run ./...
	$(ACTIONLINT) .github/workflows/*.yml examples/ci/github.yml examples/sweep/github.yml

clean:
	rm -rf bin dist .cache
