package supervisor

import (
	"strings"
	"testing"
)

func TestAliases(t *testing.T) {
	cases := [][2]string{
		{"n1", "n1"},
		{"Roof.example", "Roof.example"},
		{"3369", "n3369"},
		{"1", "node4"},
		{"N1", "node5"},
		{"10.1.2.3", "n10-1-2-3"},
		{"0x1f", "n0x1f"},
		{"a b;$(c)\n", "a-b-c"},
		{"localhost", "node9"},
		{"東京", "node10"},
		{strings.Repeat("x", 64), "node11"},
	}
	var names []string
	for _, c := range cases {
		names = append(names, c[0])
	}
	for i, host := range HostNames(names) {
		if host != cases[i][1] {
			t.Errorf("%q is called %q, want %q", names[i], host, cases[i][1])
		}
	}
}
