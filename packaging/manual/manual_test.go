package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"meshemu/internal/command"
	"meshemu/internal/testing/testenv"
)

// awkward has the characters that mean something to roff or to a shell.
const awkward = `.TH it's [a:b] \fB "$HOME" --x`

// generate writes a format under a name, in a folder that also holds mine.toml and the folder mill.
// The program gets one more command, with awkward texts.
func generate(t *testing.T, format, name string) (dir string) {
	t.Helper()
	program := outlineOfMeshemu(testenv.Experiments(t))
	program.Commands = append(program.Commands, subcommand{
		Name: "awkward", Summary: awkward, Options: []option{{Spellings: []string{"--awkward"}, Value: "A:B", Summary: awkward}},
	})
	var text bytes.Buffer
	if err := write(&text, format, program); err != nil {
		t.Fatal(err)
	}
	dir = t.TempDir()
	if err := errors.Join(
		os.WriteFile(filepath.Join(dir, name), text.Bytes(), 0o644),
		os.WriteFile(filepath.Join(dir, "mine.toml"), nil, 0o644),
		os.Mkdir(filepath.Join(dir, "mill"), 0o755),
	); err != nil {
		t.Fatal(err)
	}
	return dir
}

// output runs a tool, which must not complain.
func output(t *testing.T, dir, tool string, args ...string) string {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, tool), args...)
	cmd.Dir, cmd.Stderr, cmd.Env = dir, &complaints, []string{"PATH=" + os.Getenv("PATH"), "HOME=" + t.TempDir(), "TERM=dumb"}
	printed, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%s: %v\n%s", tool, err, &complaints)
	}
	return string(printed)
}

func TestManPageHasEveryCommandAndFlag(t *testing.T) {
	page := output(t, generate(t, "man", "meshemu.1"), "groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=400n", "meshemu.1")
	if strings.Count(page, awkward) != 2 {
		t.Errorf("the page changes the text %s:\n%s", awkward, page)
	}
	for _, c := range command.Definition().Commands {
		_, section, found := strings.Cut(page, "\n   meshemu "+strings.TrimSpace(c.Name+" "+c.ArgsUsage)+"\n")
		if found == c.Hidden {
			t.Errorf("%s: hidden is %v, and in the page %v", c.Name, c.Hidden, found)
		}
		if c.Hidden {
			continue
		}
		section, _, _ = strings.Cut(section, "\n   meshemu ")
		for _, flag := range c.VisibleFlags() {
			if name := "--" + flag.Names()[0]; !strings.Contains(section, name) {
				t.Errorf("%s lacks %s", c.Name, name)
			}
		}
	}
}

// Each script prints the completions of the line in its argument, one to a line.
const (
	askBash = `source ./_meshemu; read -ra COMP_WORDS <<<"$1"; COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
		_meshemu meshemu "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; printf '%s\n' "${COMPREPLY[@]}"`
	askFish = `source ./_meshemu; complete -C $argv[1] | cut -f1`
	// Zsh completes only on a terminal. Its * puts every match on the line, which then runs and prints its words.
	askZsh = `zmodload zsh/zpty; zpty shell zsh -f
		zpty -w shell 'fpath=($PWD $fpath); autoload compinit; compinit -u -D; unsetopt prompt_cr; bindkey -e
			zle -C all complete-word _generic; bindkey "^I" all; zstyle ":completion:*" completer _all_matches _complete
			zstyle ":completion:*" insert true; meshemu() { print -l "" WORD:$^@; exit }'
		zpty -w shell "$1"$'\t'
		zpty -r shell >screen; sed -n 's/^WORD://p' screen | tail -n +$((${#${=1}} - 1))`
)

func TestCompletion(t *testing.T) {
	for shell, ask := range map[string][]string{"bash": {askBash, "bash"}, "zsh": {askZsh, "zsh"}, "fish": {askFish}} {
		t.Run(shell, func(t *testing.T) {
			dir := generate(t, shell, "_meshemu")
			for line, want := range map[string][]string{
				"meshemu emu":               {"emulate"},
				"meshemu emulate dem":       {"demo"},
				"meshemu emulate mi":        {"mill", "mine.toml"},
				"meshemu emulate demo --cl": {"--clock"},
				"meshemu simulate -o mi":    {"mill"},
				"meshemu topology --svg mi": {"mill", "mine.toml"},
				"meshemu reproduce wim":     {"wimop"},
				"meshemu link deg":          {"degrade"},
				"meshemu exec --n":          {"--name"},
				"meshemu report --j":        {"--json"},
				"meshemu awkward --a":       {"--awkward"},
			} {
				got := strings.Fields(strings.ReplaceAll(output(t, dir, shell, slices.Concat([]string{"-c"}, ask, []string{line})...), "/", ""))
				if slices.Sort(got); !slices.Equal(got, want) {
					t.Errorf("%q completes to %q, want %q", line, got, want)
				}
			}
		})
	}
}
