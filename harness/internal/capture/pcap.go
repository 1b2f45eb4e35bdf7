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
	"meshemu/protocols"
)

// Pcap writes one file for the whole medium, and one for each node.
type Pcap struct {
	names    []string
	radiotap *radiotap
	medium   *file
	nodes    []*file
	// frame and packet are scratch space.
	frame, packet []byte
}

// NewPcap starts the files in a folder, and puts the dissector beside them.
func NewPcap(dir string, names []string, config *linkem.Config) (*Pcap, error) {
	p := &Pcap{names: names, radiotap: newRadiotap(config)}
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
	if signal.Subframes > 0 && signal.Subframe == 0 {
		p.radiotap.aggregate++
	}
	p.frame = appendMAC(p.frame[:0], signal)
	write := func(f *file, v view, way direction, comments []string) {
		p.packet = append(p.radiotap.put(p.packet, signal, v), p.frame...)
		f.write(signal.End, p.packet, way, comments)
	}
	var losses []string
	var whole view
	for _, r := range receptions {
		if r.Fate != channel.Received {
			losses = append(losses, "lost at "+brief(p.names[r.Node])+": "+r.Fate.String())
		}
		if r.Node == signal.Frame.To || signal.Frame.To == protocols.Broadcast {
			whole.milliwatts = max(whole.milliwatts, r.Milliwatts)
		}
	}
	write(p.medium, whole, directionUnknown, losses)
	write(p.nodes[signal.Frame.From], view{sent: true}, directionOutbound, losses)
	for _, r := range receptions {
		var own []string
		if r.Fate != channel.Received {
			own, losses = losses[:1], losses[1:]
		}
		write(p.nodes[r.Node], view{milliwatts: r.Milliwatts, lost: own != nil}, directionInbound, own)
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
