// Package sandboxtest runs a test as the first process of a sandbox.
package sandboxtest

import (
	"bytes"
	"io"
	"os"
	"testing"

	"meshemu/emu/internal/sandbox"
	"meshemu/internal/testing/testenv"
)

// Inside starts the test binary again in a sandbox, for this top-level test alone, and calls body there.
func Inside(t *testing.T, body func(*sandbox.Init)) {
	t.Helper()
	if os.Getpid() == 1 && os.Args[0] == sandbox.ProgramName {
		in, err := sandbox.Enter()
		if err == nil {
			err = in.Isolate()
		}
		if err != nil {
			t.Fatal(err)
		}
		body(in)
		return
	}
	var output bytes.Buffer
	box, err := sandbox.Start(sandbox.Options{Args: []string{"-test.timeout=3m", "-test.run=^" + t.Name() + "$"}, Stdout: &output, Stderr: &output})
	if err != nil {
		testenv.Lacks(t, err.Error())
	}
	_, _ = io.Copy(io.Discard, box.Conn)
	if err := box.Close(); err != nil || !bytes.Contains(output.Bytes(), []byte("PASS")) {
		t.Fatalf("in the sandbox: %v\n%s", err, &output)
	}
}
