// Package capture records a run for debugging: every frame as pcapng, and every packet's way as JSON Lines.
package capture

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"meshemu/harness/dissector"
	"meshemu/internal/lazy"
	"meshemu/linkem"
	"meshemu/linkem/channel"
)

// Pcap writes one file for the whole medium, and one for each node.
type Pcap struct {
	names   []string
	tunings []tuning
	medium  *file
	nodes   []*file
	scratch []byte
}

// NewPcap starts the files in a folder, and puts the dissector beside them.
func NewPcap(dir string, names []string, radio linkem.Radio) (*Pcap, error) {
	p := &Pcap{names: names}
	for _, number := range radio.Channels {
		p.tunings = append(p.tunings, tune(radio.Standard, number))
	}
	err := os.WriteFile(filepath.Join(dir, "meshemu.lua"), []byte(dissector.Script()), 0o666)
	if err == nil {
		p.medium, err = create(filepath.Join(dir, "medium.pcapng"), "the whole medium")
	}
	taken := map[string]bool{"medium": true}
	for id := 0; id < len(names) && err == nil; id++ {
		var f *file
		f, err = create(filepath.Join(dir, fileStem(names[id], id, taken)+".pcapng"), "node "+brief(names[id]))
		p.nodes = append(p.nodes, f)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting the captures: %w", err), p.Close())
	}
	return p, nil
}

var plainName = lazy.Regexp(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)

// fileStem is the node's name if that is safe on any file system, and otherwise its number.
func fileStem(name string, id int, taken map[string]bool) string {
	if !plainName().MatchString(name) || taken[strings.ToLower(name)] {
		return fmt.Sprintf("_node%d", id+1)
	}
	taken[strings.ToLower(name)] = true
	return name
}

// brief shortens a name, since a pcapng option holds at most 64 kB.
func brief(name string) string {
	const longest = 64
	if len(name) <= longest {
		return name
	}
	return strings.ToValidUTF8(name[:longest], "") + "..."
}

// Frame records a frame as it ends. It is a linkem.Observer.
func (p *Pcap) Frame(signal *linkem.Signal, receptions []linkem.Reception) {
	p.scratch = appendMAC(appendRadiotap(p.scratch[:0], signal, p.tunings[signal.Radio]), signal)
	var losses []string
	for _, r := range receptions {
		if r.Fate != channel.Received {
			losses = append(losses, "lost at "+brief(p.names[r.Node])+": "+r.Fate.String())
		}
	}
	p.medium.write(signal.End, p.scratch, directionUnknown, losses)
	p.nodes[signal.Frame.From].write(signal.End, p.scratch, directionOutbound, losses)
	for _, r := range receptions {
		var own []string
		p.scratch[flagsOffset] = flagHasFCS
		if r.Fate != channel.Received {
			own, losses = losses[:1], losses[1:]
			p.scratch[flagsOffset] |= flagBadFCS
		}
		p.nodes[r.Node].write(signal.End, p.scratch, directionInbound, own)
	}
}

// Close ends the files, and reports the first fault in writing them.
func (p *Pcap) Close() error {
	var first error
	for _, f := range append(p.nodes, p.medium) {
		if f != nil {
			first = cmp.Or(first, f.close())
		}
	}
	return first
}
