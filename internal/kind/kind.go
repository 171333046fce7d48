package kind

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// Need is the data that a kind reads.
type Need string

// The needs.
const (
	NoData  Need = ""
	Returns Need = "returns" // a file of prices or of returns
	Prices  Need = "prices"
	Levels  Need = "levels" // volumes or durations
	Trades  Need = "trades"
)

// Definition is a kind with parameters P, as its author writes it.
type Definition[P any] struct {
	Name string
	Doc  string // its first sentence stands alone in lists
	// Method is raised whenever a change alters any result, or what a step
	// returns, so that stored jobs of the old method are not reused.
	Method  int
	Data    Need
	Tables  Tables
	Steps   Steps
	Figures []figure.Figure

	// Check refuses what the tags cannot; see Invalid. Optional.
	Check func(p P) error
	// Plan adds the cell's jobs, and refuses data that cannot serve, such as too
	// few returns. It runs in the scheduler, so it must be quick. Optional.
	Plan func(c *Planner, p P) error
	// Finish runs after all of them.
	Finish func(c *Job, p P) error
}

// Invalid returns an error that the spec reports at a parameter's line. The
// text reads on from the key: Invalid("alpha", "must be above %g", limit).
func Invalid(key, format string, args ...any) error {
	return &param.Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// Kind is a definition as the engine sees it.
type Kind struct {
	Name, Doc string
	Method    int
	Data      Need
	Params    param.Fields
	Tables    []*TableInfo
	Figures   []figure.Figure

	steps map[string]*stepInfo
	bind  func(values []param.Value) (Params, error)
	plan  func(*Planner, Params) error
}

// finishStep is the name of the job that ends a cell.
const finishStep = "finish"

// Define turns a definition into a kind.
func Define[P any](d Definition[P]) *Kind {
	mustSurvive[P](false)
	k := &Kind{
		Name: d.Name, Doc: d.Doc, Method: d.Method, Data: d.Data,
		Params: param.Describe[P](), Tables: d.Tables.infos(), Figures: d.Figures,
	}
	k.steps = map[string]*stepInfo{finishStep: {name: finishStep, tables: k.Tables, run: func(c *Job, args []byte) error {
		var p P
		if err := json.Unmarshal(args, &p); err != nil {
			return err
		}
		return d.Finish(c, p)
	}}}
	for _, step := range d.Steps {
		k.steps[step.info().name] = step.info()
	}
	k.bind = func(values []param.Value) (Params, error) {
		p := new(P)
		err := k.Params.Fill(p, values)
		if err == nil && d.Check != nil {
			err = d.Check(*p)
		}
		return Params{k, p}, err
	}
	k.plan = func(c *Planner, p Params) error {
		if d.Plan == nil {
			return nil
		}
		return d.Plan(c, *p.pointer.(*P))
	}
	return k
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

// Params are the checked parameters of one cell.
type Params struct {
	kind    *Kind
	pointer any
}

// Bind checks values, of which later ones win, and adds the defaults.
func (k *Kind) Bind(values []param.Value) (Params, error) { return k.bind(values) }

// Uses reports whether the cell's other parameters give f an effect.
func (p Params) Uses(f *param.Field) bool { return p.kind.Params.Used(f, p.pointer) }

// Get returns one parameter.
func (p Params) Get(f *param.Field) param.Value { return f.Get(p.pointer) }

// Catalog is a set of kinds, sorted by name.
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
