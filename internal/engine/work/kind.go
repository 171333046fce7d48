// Package work is the engine's half of a kind: it plans a cell's jobs, describes
// them and runs them, without knowing their Go types. Package jobs/kind is the
// author's half.
//
//	kind.go         kinds, their steps and tables, and the catalog
//	plan.go         a cell's jobs, and which waits for which
//	description.go  all that a job depends on, whose hash is its key
//	job.go          one running job
//	rows.go         where a data entry or an earlier table lies in the store
//	part.go         a run of those rows, keyed by its content
//	remember.go     a worker's memory of the files that it has read
//	figure.go       a declared figure with its defaults filled in and checked
//	ranking.go      the same for a declared summary across symbols
//	finding.go      and for a declared finding
package work

import (
	"reflect"
	"slices"
	"sync"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Need is the data that a kind reads.
type Need string

// The needs.
const (
	NoData  Need = ""
	Returns Need = "returns"
	Prices  Need = "prices"
	Levels  Need = "levels"
	Trades  Need = "trades"
	// Forecasts is how a parameter reads a file; no kind has it as its data.
	Forecasts Need = "forecasts"
)

// Kind is a kind of stage, as the engine sees it.
type Kind struct {
	Name, Doc string
	Method    int
	Data      Need
	Params    param.Fields
	Tables    []*TableInfo
	Figures   []figure.Figure
	Rankings  []figure.Ranking
	Findings  []figure.Finding

	AcrossSymbols bool
	Backtest      bool
	Implies       []Implied

	code Code
}

// Implied is a setting that a kind always has, and so needs no parameter for.
type Implied struct{ Of, Key, Value string }

// Subjects returns those of the kind's parameters.
func (k *Kind) Subjects() (subjects []string) {
	for _, f := range k.Params {
		if f.Of != "" && !slices.Contains(subjects, f.Of) {
			subjects = append(subjects, f.Of)
		}
	}
	return subjects
}

// Code is what a kind's author wrote. Its parameters travel as a pointer to
// the author's struct.
type Code struct {
	Bind  func(values []param.Value) (params any, err error)
	Plan  func(c *Planner, params any) error
	Steps []*Step // with one named FinishStep
	// Refer returns rows as the value of a parameter that names a table.
	Refer func(rows Source) any
}

// NewKind joins a kind's description to its code.
func NewKind(k Kind, code Code) *Kind {
	k.code = code
	return &k
}

// FinishStep is the name of the job that ends a cell.
const FinishStep = "finish"

// Step is one sort of job.
type Step struct {
	Name   string
	Tables []*TableInfo // those to which it may emit rows
	Run    func(c *Job, args []byte) error
	Value  reflect.Type // of what it hands to later jobs; nil for the last one
	// Recode returns a stored value as this process would encode it. Gob numbers
	// types in order of first use, so only recoded values can be compared.
	Recode func(value []byte) ([]byte, error)
}

// Steps returns those of a kind.
func Steps(k *Kind) []*Step { return k.code.Steps }

func (k *Kind) step(name string) *Step {
	if i := slices.IndexFunc(k.code.Steps, func(s *Step) bool { return s.Name == name }); i >= 0 {
		return k.code.Steps[i]
	}
	return nil
}

// Recode is that of the step with a name.
func (k *Kind) Recode(step string, value []byte) ([]byte, error) { return k.step(step).Recode(value) }

// TableInfo describes an output table.
type TableInfo struct {
	Name, Doc string
	Schema    table.Schema
	Headline  bool    // shown in the report and by --tables, if small
	Data      *AsData // nil unless a later stage may read it as data

	spare sync.Pool // empty batches, which earlier jobs have grown
}

// AsData is jobs/kind.AsData. Its JSON is part of job keys.
type AsData struct {
	Column string
	market.Meaning
	Trades    bool
	Compounds bool
	Histories string
}

// Table returns the table with a name, or nil.
func (k *Kind) Table(name string) *TableInfo {
	if i := slices.IndexFunc(k.Tables, func(t *TableInfo) bool { return t.Name == name }); i >= 0 {
		return k.Tables[i]
	}
	return nil
}

// TableNames returns the names of the kind's tables.
func (k *Kind) TableNames() []string { return names(k.Tables) }

func names(tables []*TableInfo) []string {
	all := make([]string, len(tables))
	for i, t := range tables {
		all[i] = t.Name
	}
	return all
}

// Params are the checked parameters of one cell.
type Params struct {
	kind    *Kind
	pointer any
}

// Bind checks values, of which later ones win, and adds the defaults.
func (k *Kind) Bind(values []param.Value) (_ Params, err error) {
	p := Params{kind: k}
	p.pointer, err = k.code.Bind(values)
	return p, err
}

// Uses reports whether the cell's other parameters give f an effect.
func (p Params) Uses(f *param.Field) bool { return p.kind.Params.Used(f, p.pointer) }

// Get returns one parameter.
func (p Params) Get(f *param.Field) param.Value { return f.Get(p.pointer) }

// Used returns the parameters that have a value and an effect, in the kind's order.
func (p Params) Used() (values []param.Value) {
	for _, f := range p.kind.Params {
		if value := p.Get(f); p.Uses(f) && value.Len() > 0 {
			values = append(values, value)
		}
	}
	return values
}

// WithRows returns the value of a parameter that names tables, now with the rows of each.
func (p Params) WithRows(value param.Value, tables []Source) param.Value {
	items := make([]any, len(tables))
	for i, rows := range tables {
		items[i] = p.kind.code.Refer(rows)
	}
	return value.With(items...)
}

// Catalog is a set of kinds.
type Catalog []*Kind

// Find returns the kind with a name, or nil.
func (c Catalog) Find(name string) *Kind {
	if i := slices.IndexFunc(c, func(k *Kind) bool { return k.Name == name }); i >= 0 {
		return c[i]
	}
	return nil
}

// Names returns the names of the kinds.
func (c Catalog) Names() []string {
	all := make([]string, len(c))
	for i, k := range c {
		all[i] = k.Name
	}
	return all
}
