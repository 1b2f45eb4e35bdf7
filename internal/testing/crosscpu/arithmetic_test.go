//go:build crosscpu

package crosscpu

import (
	"cmp"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"meshemu/internal/testing/testenv"
)

// goFor runs the Go tool for an architecture, at the top of the source tree.
func goFor(t *testing.T, architecture string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir = testenv.Root(t)
	cmd.Env = append(os.Environ(), "GOARCH="+architecture, "CGO_ENABLED=0", "GOFLAGS=-trimpath -buildvcs=false -tags=urfave_cli_no_docs")
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, output[max(0, len(output)-4000):])
	}
	return string(output)
}

var (
	functionLine    = regexp.MustCompile(`^(\S.*) STEXT`)
	instructionLine = regexp.MustCompile(`^\t0x\w+ \d+ \((.*?)\)\t(\w+)\t?(.*)`)
	fusedOpcode     = regexp.MustCompile(`^FN?M(ADD|SUB)[DS]$`)
	// Of these, only exactSymbol gives the same bits everywhere. Inlining may leave math.archExp or math.exp of math.Exp.
	numericSymbol = regexp.MustCompile(`^\$?(math\.|math/cmplx\.|math/rand.*(NormFloat64|ExpFloat64|Zipf)|gonum\.org/).*\(SB\)`)
	exactSymbol   = regexp.MustCompile(`(?i)^\$?math\.(arch)?(abs|ceil|copysign|floor|frexp|ilogb|ldexp|logb|max|min|mod|modf|` +
		`nextafter|pow10\w*|remainder|round|roundtoeven|sqrt|trunc)\b`)
	// gonum's parser of DOT turns text into a tree of text, with no arithmetic.
	textSymbol = regexp.MustCompile(`^\$?gonum\.org/v1/gonum/graph/formats/dot\.`)
)

// finding is an instruction whose result depends on the CPU.
type finding struct{ function, place, instruction string }

// unportable compiles packages for arm64, where Go fuses whatever it may, and reads the assembly.
func unportable(t *testing.T, packages ...string) []finding {
	t.Helper()
	var findings []finding
	var function, place string
	for line := range strings.Lines(goFor(t, "arm64", append([]string{"build", "-gcflags=-S"}, packages...)...)) {
		if match := functionLine.FindStringSubmatch(line); match != nil {
			function, place = match[1], ""
		}
		match := instructionLine.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		// Code that was inlined from elsewhere is blamed on our nearest line before it.
		if ours, ok := strings.CutPrefix(match[1], "meshemu/"); ok {
			place = ours
		}
		if opcode, operands := match[2], match[3]; fusedOpcode.MatchString(opcode) ||
			numericSymbol.MatchString(operands) && !exactSymbol.MatchString(operands) && !textSymbol.MatchString(operands) {
			findings = append(findings, finding{function, cmp.Or(place, match[1]), opcode + " " + operands})
		}
	}
	if function == "" {
		t.Fatal("the compiler printed no assembly")
	}
	return findings
}

func TestArithmeticIsTheSameOnEveryCPU(t *testing.T) {
	packages := strings.Fields(goFor(t, "arm64", "list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.ImportPath}}{{end}}",
		"./harness/run", "./protocols/builtin"))
	// This one only summarises runs that have ended.
	packages = slices.DeleteFunc(packages, func(path string) bool { return path == "meshemu/results" })
	for _, f := range unportable(t, packages...) {
		// portable.Log leaves to package math only the arguments that give NaN or an infinity.
		if f.function != "meshemu/protocols/parts/portable.Log" || fusedOpcode.MatchString(strings.Fields(f.instruction)[0]) {
			t.Errorf("%s: %s in %s", f.place, f.instruction, f.function)
		}
	}
	if t.Failed() {
		t.Log("Write float64(x*y) + z, and use package portable in place of math.")
	}
}

func TestArithmeticSearchFindsEachKind(t *testing.T) {
	var got []string
	for _, f := range unportable(t, "./internal/testing/crosscpu/testdata/unportable") {
		got = append(got, f.function[strings.LastIndex(f.function, ".")+1:])
	}
	want := []string{"Fused", "Fused32", "FusedAcrossCall", "Exp", "Hypot", "Indirect", "Normal"}
	if !slices.Equal(slices.Compact(got), want) {
		t.Errorf("found %q, want %q", got, want)
	}
}
