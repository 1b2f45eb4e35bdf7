# Installing, packages, and the slow checks that go with them. See docs/installing.md.

PREFIX        ?= /usr/local
DESTDIR       ?=
ARCHITECTURES ?= amd64 arm64

.PHONY: install uninstall dist box check-box check-install check-provision check-portable check-arm64

# Paths go to the scripts in the environment, where they need no quoting.
install uninstall: export PREFIX := $(PREFIX)
install uninstall: export DESTDIR := $(DESTDIR)
install dist: export COMMIT := $(COMMIT)
install dist: export GO_LDFLAGS := $(LDFLAGS)

install: ## Install under PREFIX, by default /usr/local
	packaging/install

uninstall: ## Remove what install put there
	packaging/uninstall

dist: ## Build tarballs, .debs and checksums in dist/
	packaging/dist $(ARCHITECTURES)

box: ## Build the Vagrant box in box/, from Debian's packages
	packaging/box/build

check-box: build ## Boot that box with vagrant up under libvirt, and try meshemu in it; needs root
	packaging/box/check

check-install: dist ## Run the demo from the .deb, the tarball and an installed clone
	scripts/check-install

check-provision: ## Provision a fresh Debian root twice, and run the demo there; needs root
	scripts/check-provision

CROSS_TEST := go test -tags crosscpu -trimpath -buildvcs=false -count 1 -timeout 30m ./internal/testing/crosscpu

check-portable: ## Look for arithmetic that depends on the CPU
	$(CROSS_TEST) -run Arithmetic

check-arm64: ## Also compare each protocol's runs on arm64 and amd64; needs qemu-user
	$(CROSS_TEST) -v
