package store

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"meshemu/internal/wholefile"
)

// sharedLedgers is a folder with a list of files for each process that joined the results. Appending to
// one list from several hosts loses lines on NFS.
const sharedLedgers = ledgerFile + ".d"

// beginOwnList starts the list of a process that shares the folder. It names itself, to go with the rest.
func beginOwnList(dir string) (*os.File, error) {
	name := filepath.Join(sharedLedgers, fmt.Sprintf("%016x", rand.Uint64()))
	if err := wholefile.Write(filepath.Join(dir, name), []byte(name+"\n")); err != nil {
		return nil, err
	}
	return os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_APPEND, 0)
}

// readLists joins the text of a folder's ledger and of the lists of all who shared it.
func readLists(dir string) string {
	text, _ := os.ReadFile(filepath.Join(dir, ledgerFile))
	lists, _ := os.ReadDir(filepath.Join(dir, sharedLedgers))
	for _, list := range lists {
		more, _ := os.ReadFile(filepath.Join(dir, sharedLedgers, list.Name()))
		text = append(append(text, '\n'), more...)
	}
	return string(text)
}
