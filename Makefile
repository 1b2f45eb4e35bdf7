# `make help` lists the targets.

SCENARIO ?= demo
LAB      ?= lab
ARGS     ?=

LINTER  := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
RUNNER  := gotest.tools/gotestsum@v1.13.0
COMMIT  := $(shell git describe --always --dirty --abbrev=12 2>/dev/null)
LDFLAGS := -X meshemu/internal/version.commit=$(COMMIT)

CONCURRENT := $(addprefix ./emu/internal/,supervisor sandbox agent poll lateness) ./results ./results/store

export CGO_ENABLED := 0

.DEFAULT_GOAL := help
.PHONY: help build emulate simulate up down reproduce test race bench tools lint clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9%-]+:.*## / { sub("%", "NAME", $$1); printf "  make %-16s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
	@echo 'SCENARIO (now $(SCENARIO)) picks the scenario, and ARGS adds flags.'

build: ## Build bin/meshemu
	go build -tags urfave_cli_no_docs -trimpath -buildvcs=false -ldflags '$(LDFLAGS)' -o bin/meshemu ./cmd/meshemu

emulate: build ## Compare ETX, MORE, SOR and braid on a lossy mesh of namespaces
	bin/meshemu emulate "$(SCENARIO)" $(ARGS)

# Some protocols need longer than the demo's warm-up to learn their routes. The external one has its own example.
emulate-%: build ## Run one protocol on that mesh, such as emulate-sor
	bin/meshemu emulate "$(if $(filter external/demo,$*/$(SCENARIO)),babel,$(SCENARIO))" --set protocol.name=$* \
		$(if $(filter demo,$(SCENARIO)),$(if $(filter external,$*),,--set warmup=20s)) $(ARGS)

simulate: build ## Run the same comparison in the simulator
	bin/meshemu simulate "$(SCENARIO)" $(ARGS)

up: build ## Start a lab that stays up, from the scenario LAB
	bin/meshemu up "$(LAB)" $(ARGS)

down: build ## Take the lab down, and store its measurements
	bin/meshemu down $(ARGS)

reproduce: build ## Check the papers' claims; try ARGS="sor --quick"
	bin/meshemu reproduce $(ARGS)

test: tools ## Run the tests, and name any that are skipped
	go run $(RUNNER) --format pkgname -- -trimpath -buildvcs=false -timeout 20m $(ARGS) ./...

race: ## Run the tests of the concurrent packages under the race detector, which needs a C compiler
	CGO_ENABLED=1 go test -race -trimpath -buildvcs=false $(CONCURRENT)
	CGO_ENABLED=1 go test -race -trimpath -buildvcs=false -run 'Killed|CutOff|Fault' ./emu/lab

bench: ## Measure speed and scale, in over an hour on a quiet machine; NS3=FILE.cc compares with ns-3
	NS3="$(abspath $(NS3))" go test -trimpath -buildvcs=false -p 1 -run '^$$' -bench . -benchtime 1x -timeout 4h ./internal/testing/bench ./emu
	go test -trimpath -buildvcs=false -p 1 -run '^$$' -bench . -cpu 1 ./protocols/parts/rlnc
	go test -trimpath -buildvcs=false -run '^$$' -bench . -cpu 1 -benchtime 11x ./topologies

tools: ## Install the Debian tools that the tests use, if allowed to
	scripts/install-tools

lint: ## Run go vet and golangci-lint
	go vet -trimpath -buildvcs=false -tags crosscpu ./...
	GOFLAGS="-trimpath -buildvcs=false" go run $(LINTER) run ./...

clean: ## Remove what was built; results in out/ stay
	rm -rf bin dist

include $(wildcard scripts/*.mk)
