package kind

import (
	"encoding/json"
	"fmt"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// Kind is what [Define] returns. Its fields Name, Doc, Method and Data repeat
// the definition's; the rest is for the engine.
type Kind = work.Kind

// Catalog is a slice of kinds. Its method Find returns the one with a name, or
// nil, and Names lists them.
type Catalog = work.Catalog

// Need is the data that a kind reads.
type Need = work.Need

// The needs.
const (
	NoData  = work.NoData
	Returns = work.Returns // a series of prices or of returns
	Prices  = work.Prices
	Levels  = work.Levels // volumes or durations
	Trades  = work.Trades // rows of market.Trade
)

// Implied is a Value for a later kind's parameter that has the Key and the subject Of.
type Implied = work.Implied

// Definition is a kind whose parameters are the struct P.
type Definition[P any] struct {
	// Name is lower-case words joined by dots, such as "heston.price".
	Name string
	// Doc says what the kind does. Its first sentence stands alone in lists.
	Doc string
	// Method starts at 1. Raise it whenever a change alters any result, or what
	// a step returns, so that stored jobs of the old method are not reused.
	Method  int
	Data    Need
	Tables  Tables
	Steps   Steps
	Figures []figure.Figure
	// Rankings say what matters in the headline tables when the data has many symbols. Optional.
	Rankings []figure.Ranking
	// Findings say what a stage found; the first that has rows is shown. Without
	// one, a run ends with the stage's headline tables. Optional.
	Findings []figure.Finding

	// AcrossSymbols is for a kind that reads no data, and compares the symbols of
	// an earlier table: one cell gets the rows of them all. Without it, such a
	// stage has a cell for each symbol.
	AcrossSymbols bool
	// Backtest is for a kind that tests out of sample. Then `each` sets no optional
	// parameter that has a subject to a fitted value, so the kind fits its own.
	Backtest bool
	// Implies lists settings that the kind has no parameter for, but that should
	// follow its rows, such as the name by which other kinds know its model. Optional.
	Implies []Implied

	// Check refuses parameters that the tags cannot; see [Invalid]. Optional.
	Check func(p P) error
	// Plan adds the cell's jobs, and refuses data that cannot serve, such as too
	// few returns (see [TooShort]). It runs in the scheduler, so it must be quick. Optional.
	Plan func(c *Planner, p P) error
	// Finish runs after all of those jobs, and may emit to any of the Tables.
	Finish func(c *Job, p P) error
}

// Invalid returns an error that is reported at a parameter's line in the spec.
// The text reads on from the key: Invalid("alpha", "must be above %g", limit).
func Invalid(key, format string, args ...any) error {
	return &param.Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// Define turns a definition into a kind. It panics on a faulty one, and says
// what to mend.
func Define[P any](d Definition[P]) *Kind {
	mustSurvive[P](false)
	fields := param.Describe[P](func(name string) any { return Source{rows: work.Source{Name: name}} })
	code := work.Code{
		Steps: append(d.Steps.infos(), &work.Step{Name: work.FinishStep, Tables: d.Tables.infos(), Run: d.finish}),
		Refer: func(rows work.Source) any { return Source{rows: rows} },
		Plan:  d.plan,
		Bind: func(values []param.Value) (any, error) {
			p := new(P)
			err := fields.Fill(p, values)
			if err == nil && d.Check != nil {
				err = d.Check(*p)
			}
			return p, err
		},
	}
	k := work.NewKind(Kind{
		Name: d.Name, Doc: d.Doc, Method: d.Method, Data: d.Data, AcrossSymbols: d.AcrossSymbols, Params: fields, Tables: d.Tables.infos(),
		Figures: d.Figures, Rankings: d.Rankings, Findings: d.Findings, Backtest: d.Backtest, Implies: d.Implies,
	}, code)
	if err := validate(k, code.Steps, d.Finish != nil); err != nil {
		panic(fmt.Sprintf("kind %s: %v", d.Name, err))
	}
	return k
}

func (d Definition[P]) plan(c *work.Planner, params any) error {
	if d.Plan == nil {
		return nil
	}
	return d.Plan(&Planner{Inputs: Inputs{in: &c.Inputs}, planner: c}, *params.(*P))
}

func (d Definition[P]) finish(c *work.Job, args []byte) error {
	var p P
	if err := json.Unmarshal(args, &p); err != nil {
		return err
	}
	return d.Finish(newJob(c), p)
}
