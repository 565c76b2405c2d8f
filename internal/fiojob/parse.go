package fiojob

import (
	"fmt"
	"maps"
	"path/filepath"
	"strings"

	"dedisbench/internal/textfile"
)

// Limits, far above real use.
const (
	maxLineBytes = 8192
	maxSettings  = 10_000
	maxSections  = 1000
	maxIncludes  = 100
)

// setting is one line of a job file. The jobs that inherit it from a global section share it.
type setting struct {
	// typed is the key as the user wrote it, which may be an alias.
	typed string
	value string
	// isBare means that the line has no "=".
	isBare bool
	// unsetVariable names a variable in the value that the environment lacks. That is a fault only
	// if the value is needed.
	unsetVariable string
	// kilo is the kb_base of the setting's own section.
	kilo int64
	// place is the file and the line.
	place string
	// order counts the settings, through all included files.
	order int
	// isUsed means that the setting has had an effect on the translation.
	isUsed bool
}

func (s *setting) origin() string { return fmt.Sprintf("%s: %.40s", s.place, s.typed) }

// section is a job as it was written, with the global settings before it.
type section struct {
	name     string
	place    string
	settings map[key]*setting
}

func (s *section) isGlobal() bool { return strings.HasPrefix(strings.ToLower(s.name), "global") }

type parser struct {
	host    Host
	aliases map[string]key

	global map[key]*setting
	// current is nil before the first section.
	current *section
	// own holds the settings that were written in the current section.
	own      []*setting
	jobs     []*section
	warnings []string

	numSettings int
	numIncludes int
}

// parse returns the job sections of a file, and warnings about its encoding.
func parse(text textfile.Text, path string, host Host) (jobs []*section, warnings []string, err error) {
	p := parser{host: host, aliases: aliases(), global: map[key]*setting{}}
	if err := p.readText(text, path); err != nil {
		return nil, nil, err
	}
	if err := p.endSection(); err != nil {
		return nil, nil, err
	}
	if len(p.jobs) == 0 {
		return nil, nil, fmt.Errorf("%s: there is no job; add a section other than [global], such as [job]", path)
	}
	return p.jobs, p.warnings, nil
}

func (p *parser) readText(text textfile.Text, path string) error {
	for index, line := range strings.Split(text.Body, "\n") {
		place := fmt.Sprintf("%s:%d", path, index+1)
		if comment := strings.IndexAny(line, ";#"); comment >= 0 {
			line = line[:comment]
		}
		line = strings.TrimSpace(line)
		if doubt := text.Doubt(line); doubt != "" {
			p.warnings = append(p.warnings, place+": "+doubt)
		}
		if err := p.readLine(line, path, place); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) readLine(line, path, place string) error {
	words := strings.Fields(line)
	switch {
	case line == "":
		return nil
	case len(line) > maxLineBytes:
		return fmt.Errorf("%s: the line has over %d bytes; check that it is the right file", place, maxLineBytes)
	case line[0] == '[':
		return p.startSection(line, place)
	case p.current == nil:
		return fmt.Errorf("%s: %.40q stands before the first section; put [global] above it, or make it a comment with ;", place, line)
	case words[0] == "include" && len(words) > 1:
		return p.include(strings.TrimSpace(strings.TrimPrefix(line, "include")), path, place)
	}
	return p.addSetting(line, place)
}

func (p *parser) startSection(line, place string) error {
	if err := p.endSection(); err != nil {
		return err
	}
	name, isClosed := strings.CutSuffix(line[1:], "]")
	name = strings.TrimSpace(name)
	if !isClosed || name == "" {
		return fmt.Errorf("%s: %.40q is not the head of a section; write [NAME] on a line of its own", place, line)
	}
	if len(p.jobs) == maxSections {
		return fmt.Errorf("%s: there are over %d jobs; give fewer, or use numjobs", place, maxSections)
	}
	p.current = &section{name: name, place: place, settings: p.global}
	p.own = nil
	if !p.current.isGlobal() {
		p.current.settings = maps.Clone(p.global)
		p.jobs = append(p.jobs, p.current)
	}
	return nil
}

// endSection applies kb_base, which holds for its whole section wherever it stands.
func (p *parser) endSection() error {
	if p.current == nil {
		return nil
	}
	kilo := int64(1024)
	if base, isSet := p.current.settings["kb_base"]; isSet {
		base.isUsed = true
		if base.value != "1000" && base.value != "1024" {
			return fmt.Errorf("%s: %.40q is no base; give 1000 or 1024", base.origin(), base.value)
		}
		if base.value == "1000" {
			kilo = 1000
		}
	}
	for _, s := range p.own {
		s.kilo = kilo
	}
	return nil
}

// include looks for a file where fio does: in the current directory, and then beside the file that names it.
func (p *parser) include(name, path, place string) error {
	p.numIncludes++
	if p.numIncludes > maxIncludes {
		return fmt.Errorf("%s: over %d files are included; check that none includes itself", place, maxIncludes)
	}
	if !filepath.IsAbs(name) && p.host.Examine(name).Kind == Missing {
		name = filepath.Join(filepath.Dir(path), name)
	}
	if p.host.Examine(name).Kind != RegularFile {
		return fmt.Errorf("%s: include: there is no regular file %.200q; check the path", place, name)
	}
	text, err := p.host.ReadFile(name)
	if err != nil {
		return fmt.Errorf("%s: include: %w", place, err)
	}
	including := p.current
	if err := p.readText(text, name); err != nil {
		return err
	}
	if p.current != including {
		return fmt.Errorf("%s: an included file cannot start a section; move the section to %s", p.current.place, path)
	}
	return nil
}

func (p *parser) addSetting(line, place string) error {
	p.numSettings++
	if p.numSettings > maxSettings {
		return fmt.Errorf("%s: there are over %d settings; check that it is the right file", place, maxSettings)
	}
	line, unsetVariable := p.host.expandVariables(line)
	typed, value, hasValue := strings.Cut(line, "=")
	typed = strings.TrimSpace(typed)
	if typed == "" && unsetVariable != "" {
		return fmt.Errorf("%s: %w", place, errUnset(unsetVariable))
	}
	if strings.TrimSpace(line) == "" {
		return nil // The line was only a variable, which is empty.
	}
	s := &setting{
		typed:         typed,
		value:         p.host.expandKeywords(strings.TrimSpace(value)),
		isBare:        !hasValue,
		unsetVariable: unsetVariable,
		place:         place,
		order:         p.numSettings,
	}
	name, isAlias := p.aliases[strings.ToLower(typed)]
	if !isAlias {
		name = key(strings.ToLower(typed))
	}
	p.current.settings[name] = s
	p.own = append(p.own, s)
	return nil
}
