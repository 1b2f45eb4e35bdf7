// Package crosscpu has the tests that a run does not depend on the CPU. They compile the program for a
// second architecture, so they need the build tag crosscpu: see `make check-portable` and `make check-arm64`.
package crosscpu
