// Package radioways tests the physical channel and 802.11n through the whole program: under every
// protocol, and in all three ways of running.
package radioways
