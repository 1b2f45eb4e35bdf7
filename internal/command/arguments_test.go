package command

import (
	"strings"
	"testing"
)

func TestFlagsAreFoundAmongArguments(t *testing.T) {
	program := (&app{}).program()
	for typed, want := range map[string]string{
		"simulate demo --set a=1 -q":        "simulate --set a=1 -q -- demo",
		"simulate demo -j4":                 "simulate -j 4 -- demo",
		"simulate -j 4 demo":                "simulate -j 4 -- demo",
		"simulate demo -json":               "simulate -json -- demo",
		"link degrade a b -1":               "link -- degrade a b -1",
		"exec n1 --name two -- ping -c 1 a": "exec --name two -- n1 ping -c 1 a",
		"exec --name two n1 ping -c 1 a":    "exec --name two -- n1 ping -c 1 a",
		"exec n1 tool --name x -- --help":   "exec -- n1 tool --name x -- --help",
	} {
		if got := strings.Join(flagsFirst(program, strings.Fields("meshemu "+typed))[1:], " "); got != want {
			t.Errorf("%q is read as %q, want %q", typed, got, want)
		}
	}
}
