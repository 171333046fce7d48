package spec

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// DataFields are the keys of a data entry.
var DataFields = param.Describe[marketdata.Options](nil)

// Entry is a file of the user's.
type Entry struct {
	Name  string
	Needs []work.Need // how the stages read it, each way once

	spec    *Spec
	node    *yaml.Node
	values  []param.Value
	options marketdata.Options
	inline  bool // a parameter gave its path, which is its Name
}

func (s *Spec) parseEntry(key, node *yaml.Node) error {
	if err := s.checkName(key, "a data entry"); err != nil {
		return err
	}
	return s.addEntry(key, node)
}

func (s *Spec) addEntry(key, node *yaml.Node) error {
	node = longForm(node)
	if err := s.mapping(node, "data entry "+key.Value, DataFields.Keys()...); err != nil {
		return err
	}
	entry := &Entry{Name: key.Value, spec: s, node: node}
	for key, node := range pairs(node) {
		field := DataFields.Find(key.Value)
		if node.Kind == yaml.SequenceNode && !field.List {
			return s.errorAt(node.Line, "%s takes one value; %s", key.Value, severalValues(key.Value))
		}
		value, err := s.value(field, node)
		if err != nil {
			return err
		}
		value.Set(&entry.options)
		entry.values = append(entry.values, value)
	}
	if entry.options.Path == "" {
		return s.errorAt(key.Line, "data entry %s needs a path", key.Value)
	}
	s.Data = append(s.Data, entry)
	return entry.Locate(entry.options.Validate())
}

// severalValues says how to have what a list in a key of a data entry asks for. A grid is only for parameters.
func severalValues(key string) string {
	switch key {
	case "column", "symbol":
		return "to read several columns or tickers as a series each, list them under symbols"
	case "path", "quotes":
		return "to join files, write a glob such as prices-*.csv"
	case "header":
		return `write the names in quotes, as in "date,close"`
	}
	return "to try several, give each a data entry of its own"
}

// useForecasts resolves a parameter that names a file of forecasts, by its entry or by its path.
func (s *Spec) useForecasts(name *yaml.Node) error {
	i := slices.Index(s.entryNames(), name.Value)
	if i < 0 && isName(name.Value) {
		return s.unknownEntry(name.Value, name.Line)
	}
	if i < 0 {
		i = len(s.Data)
		if err := s.addEntry(name, name); err != nil {
			return err
		}
		s.Data[i].inline = true
	}
	s.Data[i].need(work.Forecasts)
	return nil
}

func (s *Spec) entryNames() (names []string) {
	for _, entry := range s.Data {
		names = append(names, entry.Name)
	}
	return names
}

func (s *Spec) unknownEntry(name string, line int) error {
	return s.errorAt(line, "%s (a file is declared at the top, as data: {prices: {path: FILE}})", param.Unknown("data entry", name, s.entryNames()))
}

func (e *Entry) need(reading work.Need) {
	if !slices.Contains(e.Needs, reading) {
		e.Needs = append(e.Needs, reading)
	}
}

// checkUse refuses an entry that no stage reads, or whose options do not suit its readers.
func (e *Entry) checkUse() error {
	forecasts, option := slices.Contains(e.Needs, work.Forecasts), e.options.ForecastOption()
	switch {
	case len(e.Needs) == 0:
		return e.spec.errorAt(e.node.Line, "no stage uses the data entry %s; give a stage `data: %[1]s`, or remove the entry", e.Name)
	case forecasts && len(e.Needs) > 1:
		return e.spec.errorAt(e.node.Line, "%s is both a stage's data and forecasts; give each an entry of its own, with the same path", e.Name)
	case !forecasts && option != "":
		return e.spec.errorAt(child(e.node, option).Line, "%s is for a file of forecasts, and %s is a stage's data; move it to their entry", option, e.Name)
	}
	return nil
}

// longForm turns an entry that is a bare path into a mapping.
func longForm(entry *yaml.Node) *yaml.Node {
	if entry.Kind != yaml.ScalarNode || entry.Tag == "!!null" {
		return entry
	}
	mapping := &yaml.Node{Kind: yaml.MappingNode, Line: entry.Line}
	put(mapping, "path", entry)
	return mapping
}

// Locate puts an error of the reader at the line of the entry or of the option at fault.
func (e *Entry) Locate(err error) error {
	if err == nil {
		return nil
	}
	line := e.node.Line
	if option, ok := errors.AsType[*marketdata.OptionError](err); ok && child(e.node, option.Key) != nil {
		line = child(e.node, option.Key).Line
	}
	return e.spec.errorAt(line, "data %s: %v", e.Name, err)
}

// HasSymbols reports whether the entry is many series.
func (e *Entry) HasSymbols() bool { return e.options.Symbols != nil }

// Reading returns how the entry is read for a kind's need: as trades, or as a
// series of prices, returns or levels.
func (e *Entry) Reading(need work.Need) work.Need {
	switch {
	case need == work.Trades:
		return need
	case e.options.Values != "":
		return work.Need(e.options.Holds())
	case need == work.Levels:
		return need
	}
	return work.Prices
}

// Options returns the reader's options for one of the entry's Needs.
func (e *Entry) Options(reading work.Need) marketdata.Options {
	options := e.options
	if reading == work.Levels {
		options.Values = string(market.Levels)
	}
	options.Path, options.Quotes = e.resolve("path"), e.resolve("quotes")
	return options
}

// resolve finds a file beside the spec or, if --set named it, in the working folder.
func (e *Entry) resolve(key string) string {
	node := child(e.node, key)
	if node == nil {
		return ""
	}
	path := filepath.FromSlash(strings.ReplaceAll(node.Value, `\`, "/"))
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(filepath.ToSlash(path), "~/") {
		path = filepath.Join(home, path[2:])
	}
	if matches, _ := filepath.Glob(path); filepath.IsAbs(path) || node.Line < 0 && matches != nil {
		return path
	}
	return filepath.Join(filepath.Dir(e.spec.Path), path)
}

// dataRef resolves a stage's data, and checks that its kind can read it.
func (s *Spec) dataRef(k *work.Kind, name string, line int) (Ref, error) {
	if k.Data == work.NoData {
		return Ref{}, s.errorAt(line, "%s reads no data; remove the key", k.Name)
	}
	if strings.Contains(name, ".") && len(s.Stages) > 0 {
		ref, err := s.tableRef(name, line)
		if err != nil {
			return ref, err
		}
		return ref, s.checkTable(k, ref, line)
	}
	i := slices.Index(s.entryNames(), name)
	if i < 0 {
		return Ref{}, s.unknownEntry(name, line)
	}
	entry := s.Data[i]
	reading := entry.Reading(k.Data)
	if reading != k.Data && (reading != work.Prices || k.Data != work.Returns) {
		return Ref{}, s.errorAt(line, "%s needs %s, and %s has `values: %s`", k.Name, k.Data, name, cmp.Or(entry.options.Values, string(reading)))
	}
	entry.need(reading)
	return Ref{Entry: entry}, nil
}

func (s *Spec) checkTable(k *work.Kind, ref Ref, line int) error {
	data := ref.Table.Data
	if data == nil {
		return s.errorAt(line, "%s is not a series, so it cannot be a stage's data; to take parameters from its rows, use each", ref)
	}
	holds := work.Need(data.Type)
	if data.Trades {
		holds = work.Trades
	}
	converts := holds == work.Prices && k.Data == work.Returns || data.Compounds && k.Data == work.Prices
	if holds != k.Data && !converts {
		return s.errorAt(line, "%s needs %s, and %s holds %s", k.Name, k.Data, ref, holds)
	}
	return nil
}
