// Package bench measures the whole program against its targets of speed and scale. It has only
// benchmarks, which `make bench` runs once each; docs/performance.md has their figures.
package bench
