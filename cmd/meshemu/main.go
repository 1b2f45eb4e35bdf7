// Meshemu emulates a wireless mesh in network namespaces.
package main

import "meshemu"

func main() { meshemu.Main() }
