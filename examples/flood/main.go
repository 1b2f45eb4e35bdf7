// Flood is meshemu with one more protocol, in a module of its own.
package main

import "meshemu"

func main() { meshemu.Main(Definition) }
