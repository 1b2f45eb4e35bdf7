package graphfile

import (
	"meshemu/internal/textfile"
	"meshemu/topologies/internal/survey"
)

// setting is a value of a libconfig file: a group of named settings, a list, or a plain one.
type setting struct {
	line        int
	name, value string
	members     []*setting
}

// find returns the member of a name, or nil. The setting may be nil too.
func (s *setting) find(name string) *setting {
	for _, member := range s.list() {
		if member.name == name {
			return member
		}
	}
	return nil
}

func (s *setting) list() []*setting {
	if s == nil {
		return nil
	}
	return s.members
}

func (s *setting) text() string {
	if s == nil {
		return ""
	}
	return s.value
}

type libconfigParser struct {
	lexer
	settings int
}

func parseLibconfig(text textfile.Text) (*setting, error) {
	p := &libconfigParser{lexer: lexer{text: text, rest: text.Body, marks: "{}[]():=;,", escapes: true}}
	root := &setting{line: 1}
	return root, p.members(root, 0, 0)
}

// members reads up to the closing mark, which is 0 for the whole file.
func (p *libconfigParser) members(parent *setting, closer byte, depth int) error {
	const most = 5 * survey.MaxLinks
	if err := p.checkDepth(depth); err != nil {
		return err
	}
	for p.next(); p.kind != closer; p.next() {
		if p.kind == ';' || p.kind == ',' {
			continue
		}
		if p.settings++; p.settings > most {
			return p.text.Errorf(p.line, "%s", survey.Past("links", survey.MaxLinks))
		}
		member := &setting{line: p.line}
		if closer == 0 || closer == '}' {
			if member.name = p.value; p.kind != 'w' {
				return p.expected("the name of a setting")
			}
			if p.next(); p.kind != ':' && p.kind != '=' {
				return p.expected("= or : after " + survey.Quote(member.name))
			}
			p.next()
		}
		if err := p.read(member, depth); err != nil {
			return err
		}
		parent.members = append(parent.members, member)
	}
	return p.err
}

func (p *libconfigParser) read(into *setting, depth int) error {
	switch p.kind {
	case 'w', '"':
		into.value = p.value
		return nil
	case '{':
		return p.members(into, '}', depth+1)
	case '[':
		return p.members(into, ']', depth+1)
	case '(':
		return p.members(into, ')', depth+1)
	}
	return p.expected("a value")
}
