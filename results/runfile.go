package results

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"

	"meshemu/results/internal/layout"
)

// A run's file is three lines of JSON, gzipped: the checksums of the other two, the run without its
// links, and the links. Those are most of the bytes, and most readers can stop before them.

type checksums struct {
	Run   string `json:"run_sha256"`
	Links string `json:"links_sha256"`
}

type storedRun struct {
	Run
	Losses Counts `json:"losses"`
	Origin string `json:"origin,omitempty"`
}

// Detail says how much of a run to read.
type Detail bool

// The values of Detail. Every metric can be had without the links.
const (
	WithoutLinks Detail = false
	WithLinks    Detail = true
)

// A compressor holds a megabyte, far more than most runs.
var compressors = sync.Pool{New: func() any {
	packed, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed)
	return packed
}}

// Encode writes the run as the folder with that [Manifest.Origin] stores it.
func (r *Run) Encode(w io.Writer, origin string) error {
	stored := storedRun{*r, r.Losses(), origin}
	stored.Links = nil
	body, err := json.Marshal(stored)
	if err != nil {
		return err
	}
	links, err := json.Marshal(columnsOf(r.Links))
	if err != nil {
		return err
	}
	packed := compressors.Get().(*gzip.Writer)
	defer compressors.Put(packed)
	packed.Reset(w)
	if err := json.NewEncoder(packed).Encode(checksums{layout.Checksum(body), layout.Checksum(links)}); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(packed, "%s\n%s\n", body, links); err != nil {
		return err
	}
	return packed.Close()
}

func decodeRun(r io.Reader, origin string, detail Detail) (*Run, error) {
	unpacked, err := gzip.NewReader(r)
	if err != nil {
		return nil, err
	}
	const largestRun = 2 << 30
	lines := bufio.NewReader(io.LimitReader(unpacked, largestRun))
	first, err := lines.ReadSlice('\n')
	if err != nil {
		return nil, err
	}
	var sums checksums
	if err := json.Unmarshal(first, &sums); err != nil {
		return nil, err
	}
	var stored storedRun
	if err := decodeLine(lines, sums.Run, &stored); err != nil {
		return nil, err
	}
	if stored.Origin != origin {
		return nil, errors.New("it comes from another scenario, seed or build")
	}
	stored.linkLosses = stored.Losses
	if detail == WithoutLinks {
		return &stored.Run, nil
	}
	var columns linkColumns
	if err := decodeLine(lines, sums.Links, &columns); err != nil {
		return nil, err
	}
	stored.Links, err = columns.links()
	return &stored.Run, err
}

func decodeLine[T any](lines *bufio.Reader, sum string, into *T) error {
	line, err := lines.ReadBytes('\n')
	if err != nil {
		return err
	}
	line = bytes.TrimSuffix(line, []byte("\n"))
	if layout.Checksum(line) != sum {
		return errors.New("its checksum does not match")
	}
	return json.Unmarshal(line, into)
}
