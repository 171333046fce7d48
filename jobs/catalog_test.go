package jobs

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/starter"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind"
)

var (
	catalog = Catalog()
	sweeps  = sweeptest.With(catalog)
)

func TestEverythingIsDocumented(t *testing.T) {
	for _, k := range catalog {
		docs := map[string]string{k.Name: k.Doc}
		for _, f := range k.Params {
			docs[k.Name+" "+f.Key] = f.Doc
		}
		for _, table := range k.Tables {
			docs[k.Name+" table "+table.Name] = table.Doc
			for _, column := range table.Schema {
				docs[k.Name+" "+table.Name+"."+column.Name] = column.Doc
			}
		}
		for what, doc := range docs {
			if !strings.HasSuffix(doc, ".") {
				t.Errorf("%s needs a sentence, and has %q", what, doc)
			}
		}
	}
}

func TestFiguresNameColumnsThatExist(t *testing.T) {
	if !slices.ContainsFunc(catalog, func(k *kind.Kind) bool { return len(k.Figures) > 0 }) {
		t.Fatal("no kind has a figure")
	}
	for _, k := range catalog {
		for _, figure := range k.Figures {
			err := work.CheckFigure(figure, func(other, name string) []string {
				if owner := catalog.Find(cmp.Or(other, k.Name)); owner != nil && owner.Table(name) != nil {
					return owner.Table(name).Schema.Names()
				}
				return nil
			})
			if err != nil {
				t.Errorf("%s: %v", k.Name, err)
			}
		}
	}
}

func TestKindsWithPathsTakeAPrecisionTarget(t *testing.T) {
	for _, k := range catalog {
		paths := k.Params.Find("paths")
		if hasPaths := paths != nil && paths.Type == param.Int; hasPaths != (k.Params.Find("target_se") != nil) {
			t.Errorf("%s has only one of paths and target_se", k.Name)
		}
	}
}

// The integration module runs them.
func TestExamplesParseAndCoverEveryKind(t *testing.T) {
	bundled, _ := filepath.Glob("../examples/*.yaml")
	others, _ := filepath.Glob("../examples/*/*.yaml")
	used := map[*kind.Kind]bool{}
	for _, path := range append(bundled, others...) {
		if strings.Contains(path, "own-kind") {
			continue // it needs a program of its own
		}
		source, errRead := spec.Read(path, nil)
		sp, err := spec.Parse(source, catalog)
		if err := cmp.Or(errRead, err); err != nil {
			t.Fatal(err)
		}
		for _, stage := range sp.Stages {
			used[stage.Kind] = true
		}
	}
	for _, k := range catalog {
		if !used[k] {
			t.Errorf("no example uses %s", k.Name)
		}
	}
}

func TestARowOfEachMeetsItsOwnHistory(t *testing.T) {
	out := sweeps.Run(t, `
stages:
	sim: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, length: 500, paths: 3, keep: 2}}
	fit: {kind: garch.fit, each: sim.summary, data: sim.paths}`)
	if cells := out.Stages[1].Cells; cells != 2 {
		t.Errorf("%d cells for two histories", cells)
	}
}

func TestOnlyLogReturnsStandForPrices(t *testing.T) {
	const text = `
stages:
	sim: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, length: 500}}
	fit: {kind: garch.fit, data: sim.paths}
	events: {kind: dc.events, data: sim.paths, params: {threshold: 0.01}}`
	sweeps.Run(t, text)
	sweeps.Refused(t, "dc.events needs prices, and fit.variance holds returns", text, "stages.events.data=fit.variance")
}

// Every kind that reads a series of days, and what follows from it, on stocks of which one is too short for any.
func TestEveryDailyKindTakesSymbols(t *testing.T) {
	var prices strings.Builder
	must(t, starter.Stocks{Symbols: 2, Days: 600}.Write(&prices))
	text := strings.Replace(strings.ReplaceAll(prices.String(), "\n", ",\n"), "SIM2,", "SIM2,NEW", 1)
	text = strings.TrimSuffix(text, "\n") + "12.5\n"
	count := kind.Define(kind.Definition[acrossParams]{
		Name: "test.across", Method: 1, AcrossSymbols: true,
		Finish: func(c *kind.Job, p acrossParams) error {
			rows, err := kind.ReadAll[symbolRow](c, p.Rows)
			c.Note("it has %v", rows)
			return err
		},
	})
	out := sweeptest.With(catalog, kind.Catalog{count}).Run(t, fmt.Sprintf(`
data: {x: {path: %q, symbols: all}}
stages:
	facts: {kind: series.facts, data: x, params: {lags: 10, horizons: [1, 4]}}
	fit: {kind: scaling.calibrate, data: x, params: {memory: 5, d_count: 6, nu_count: 5}}
	curves: {kind: scaling.curves, each: fit.estimate, params: {orders: [1]}}
	restarts: {kind: scaling.restarts, each: fit.estimate}
	measured: {kind: omori.measure, data: x, params: {shock: 0.03, aftershock: 0.01, window: 8}}
	predicted: {kind: omori.predict, data: x, params: {shock: 0.03, aftershock: 0.01, window: 8}}
	garch: {kind: garch.fit, data: x}
	residuals: {kind: series.facts, data: garch.variance, params: {lags: 10, horizons: [1, 4]}}
	backtest: {kind: risk.backtest, data: x, params: {train_years: 1}}
	forecast: {kind: risk.forecast, data: x, params: {paths: 10}}
	events: {kind: dc.events, data: x}
	trading: {kind: dc.backtest, data: x, params: {rules: 1}, grid: {threshold: [0.02, 0.04]}}
	choice: {kind: dc.choose, params: {strategies: trading.strategies}}
	across: {kind: test.across, params: {rows: garch.estimate}}`, sweeptest.WriteFile(t, text)))
	for _, stage := range out.Stages[:len(out.Stages)-1] {
		rows := slices.Compact(sweeptest.RowsOf[symbolRow](t, out, stage.Name+"."+stage.Tables[0].Name))
		if fmt.Sprint(rows) != "[{SIM1} {SIM2}]" || 3*stage.Skipped != stage.Cells {
			t.Errorf("%s has the symbols %v, and skips %d of %d cells", stage.Name, rows, stage.Skipped, stage.Cells)
		}
	}
	if !sweeptest.Warned(out, "it has [{SIM1} {SIM2}]") {
		t.Errorf("one cell should have had both symbols: %v", out.Notes)
	}
}

type acrossParams struct {
	Rows kind.Source `key:"rows"`
}

type symbolRow struct {
	Symbol string `col:"symbol"`
}
