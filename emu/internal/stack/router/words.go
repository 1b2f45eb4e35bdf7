package router

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"meshemu/emu/internal/control"
	"meshemu/emu/internal/netdev"
	"meshemu/protocols"
)

// words is what the words in braces stand for in one node's commands and files.
type words struct {
	single *strings.Replacer
	lists  []list
}

// list is a word that stands for any number of things. They are found only if the word is used.
type list struct {
	word  string
	items func() []string
}

const (
	cablesWord     = "{cables}"
	interfacesWord = "{interfaces}"
)

func (s *settings) wordsOf(a *addressing, setup *control.Setup, files string) words {
	id, names := setup.Node.ID, netdev.InterfaceNames(a.network.Radios, len(setup.Cables))
	announced := func(keep func(netip.Addr) bool) func() []string {
		return func() (items []string) {
			for _, prefix := range s.announced(a, id) {
				if keep(prefix.Addr()) {
					items = append(items, prefix.String())
				}
			}
			return items
		}
	}
	others := func() (items []string) {
		for other := range protocols.NodeID(a.network.Size()) {
			if other != id && !s.isClient(a.network, other) {
				items = append(items, a.of(other)[0].String())
			}
		}
		return items
	}
	return words{
		single: strings.NewReplacer("{node}", setup.Programs.Host, "{number}", strconv.Itoa(int(id)+1), "{router_id}", id.Address().String(),
			"{address}", a.of(id)[0].String(), "{results}", setup.Programs.Results, "{files}", files),
		lists: []list{
			{"{radios}", func() []string { return names[:a.network.Radios] }},
			{cablesWord, func() []string { return names[a.network.Radios:] }},
			{interfacesWord, func() []string { return names }},
			{"{address6}", func() (items []string) {
				for _, address := range valid(a.ipv6(id)) {
					items = append(items, address.String())
				}
				return items
			}},
			{"{announced}", announced(netip.Addr.IsValid)},
			{"{announced4}", announced(netip.Addr.Is4)},
			{"{announced6}", announced(netip.Addr.Is6)},
			{"{others}", others},
		},
	}
}

// expand fills in arguments, or the lines of a file. One that holds a list's word is repeated for each item.
func (w words) expand(texts []string) []string {
	for _, l := range w.lists {
		var repeated []string
		for _, text := range texts {
			if !strings.Contains(text, l.word) {
				repeated = append(repeated, text)
				continue
			}
			for _, item := range l.items() {
				repeated = append(repeated, strings.ReplaceAll(text, l.word, item))
			}
		}
		texts = repeated
	}
	for i := range texts {
		texts[i] = w.single.Replace(texts[i])
	}
	return texts
}

// command fills in a command's arguments. The program stays as it is, so that it can be looked for beforehand.
func (w words) command(command []string) []string {
	return slices.Concat(command[:1], w.expand(command[1:]))
}

func (w words) text(template string) string {
	return strings.Join(w.expand(strings.Split(template, "\n")), "\n")
}
