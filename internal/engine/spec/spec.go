// Package spec parses and checks a sweep spec. Every fault it reports names
// its line.
package spec

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/work"
)

// Version is the version of the spec language.
const Version = 1

// Spec is a checked sweep spec.
type Spec struct {
	File
	Seed   int
	Data   []*Entry
	Stages []*Stage

	items int // in all parameters that are lists
}

// settings are the keys that are no kind's parameters but parse like them.
type settings struct {
	Version int    `key:"version" default:"1" min:"1" max:"1" doc:"Version of the spec language."`
	Seed    int    `key:"seed" default:"1" min:"0" doc:"Seed of all random numbers."`
	Data    string `key:"data" doc:"An entry under data, or an earlier STAGE.TABLE."`
}

var (
	settingFields = param.Describe[settings](nil)
	seedField     = settingFields.Find("seed")
	dataField     = settingFields.Find("data")
)

// Parse checks a spec against a catalog. It opens no data file.
func Parse(source File, catalog work.Catalog) (*Spec, error) {
	s := &Spec{File: source}
	root, err := s.parseYAML(source.Text)
	if err != nil {
		return nil, err
	}
	if root.Kind != yaml.MappingNode {
		return nil, s.errorAt(root.Line, "this is not a spec: it has no stages; `volsweep init` writes one to start from")
	}
	for n := range source.Sets {
		if err := s.apply(root, n); err != nil {
			return nil, err
		}
	}
	if err := s.parseSettings(root); err != nil {
		return nil, err
	}
	for key, node := range pairs(child(root, "data")) {
		if err := s.parseEntry(key, node); err != nil {
			return nil, err
		}
	}
	cells := 0
	for key, node := range pairs(child(root, "stages")) {
		stage, err := s.parseStage(key, node, catalog, MaxCells-cells)
		if err != nil {
			return nil, err
		}
		s.Stages, cells = append(s.Stages, stage), cells+stage.Size()
	}
	if len(s.Stages) == 0 {
		return nil, s.errorAt(root.Line, "the spec has no stages; `volsweep kinds` lists what a stage can do")
	}
	for _, entry := range s.Data {
		if err := entry.checkUse(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Spec) parseSettings(root *yaml.Node) error {
	if err := s.mapping(root, "the spec", "version", "seed", "data", "stages"); err != nil {
		return err
	}
	top := settings{Seed: 1}
	for key, node := range pairs(root) {
		if key.Value == "data" || key.Value == "stages" {
			if err := s.mapping(node, key.Value); err != nil {
				return err
			}
			continue
		}
		value, err := s.value(settingFields.Find(key.Value), node)
		if err != nil {
			return err
		}
		value.Set(&top)
	}
	s.Seed = top.Seed
	return nil
}

func (s *Spec) value(field *param.Field, node *yaml.Node) (param.Value, error) {
	if count, _ := field.Count(node); field.List {
		s.items += count
		if s.items > maxNodes {
			return param.Value{}, s.errorAt(node.Line, "with its ranges written out the spec's lists have more than %d values, which is the limit", maxNodes)
		}
	}
	value, err := field.Parse(node)
	if err != nil {
		return value, s.errorAt(node.Line, "%s %v", field.Key, err)
	}
	return value, nil
}

// Names become folders, so they keep to what every file system takes.
var (
	namePattern   = regexp.MustCompile(`^[\pL\pN_][\pL\pN_-]*$`)
	devicePattern = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)$`)
)

// isName counts the letters itself, since a pattern that did would slow every start.
func isName(text string) bool {
	return namePattern.MatchString(text) && utf8.RuneCountInString(text) <= 60
}

func (s *Spec) checkName(key *yaml.Node, what string) error {
	switch {
	case !isName(key.Value):
		return s.errorAt(key.Line, "%.70q cannot name %s; use up to 60 letters, digits, _ and -", key.Value, what)
	case devicePattern.MatchString(key.Value):
		return s.errorAt(key.Line, "%q cannot name %s, because Windows reserves it; choose another name", key.Value, what)
	}
	return nil
}

// Ref names a data entry or an earlier stage's table.
type Ref struct {
	Entry *Entry
	Stage *Stage
	Table *work.TableInfo
}

func (r Ref) String() string {
	if r.Entry != nil {
		return r.Entry.Name
	}
	return r.Stage.Name + "." + r.Table.Name
}

// tableRef resolves STAGE.TABLE among the stages parsed so far.
func (s *Spec) tableRef(name string, line int) (Ref, error) {
	stageName, tableName, _ := strings.Cut(name, ".")
	var earlier []string
	for _, stage := range s.Stages {
		earlier = append(earlier, stage.Name)
	}
	i := slices.Index(earlier, stageName)
	if i < 0 {
		return Ref{}, s.errorAt(line, "%.70q must be STAGE.TABLE of a stage above this one: %s", name, param.Unknown("stage", stageName, earlier))
	}
	stage := s.Stages[i]
	info := stage.Kind.Table(tableName)
	if info == nil {
		return Ref{}, s.errorAt(line, "stage %s has the %s", stage.Name, param.Unknown("table", tableName, stage.Kind.TableNames()))
	}
	return Ref{Stage: stage, Table: info}, nil
}
