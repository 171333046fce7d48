package jobs

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/starter"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind"
)

// namesakes are the parameters that several kinds have, and that say how much to
// compute or what to report rather than which model it is. KIND.KEY names one
// whose key has a subject in some other kind.
var namesakes = strings.Fields(`
	paths keep length lengths days target_se max_paths confidence lags horizon horizons levels every years train_years cost_bp series
	scaling.restarts.method scaling.restarts.particles scaling.calibrate.particles scaling.curves.q
	scaling.curves.orders series.facts.orders omori.measure.orders omori.predict.orders intraday.correlators.orders
	mem.fit.window risk.backtest.window mem.fit.train lcp.forecast.train risk.backtest.train risk.forecast.train`)

func TestEverySharedParameterHasASubjectOrIsANamesake(t *testing.T) {
	for _, k := range catalog {
		for _, f := range k.Params {
			for _, other := range catalog {
				twin := other.Params.Find(f.Key)
				if other == k || twin == nil || f.NamesRows() {
					continue
				}
				excused := slices.Contains(namesakes, k.Name+"."+f.Key) || twin.Of == "" && slices.Contains(namesakes, f.Key)
				if f.Of == "" && !excused {
					t.Errorf("%s and %s both have %s: give the first a tag `of`, or list it among the namesakes", k.Name, other.Name, f.Key)
				}
				if f.Of != "" && f.Of == twin.Of && (f.Type != twin.Type || f.List != twin.List) {
					t.Errorf("%s and %s give %s one subject, but not one type", k.Name, other.Name, f.Key)
				}
			}
		}
	}
}

func TestKindsDeclareWhatEachMustKnow(t *testing.T) {
	for _, k := range catalog {
		if strings.HasSuffix(k.Name, ".backtest") != k.Backtest {
			t.Errorf("%s has Backtest %v", k.Name, k.Backtest)
		}
		if slices.Contains(k.Subjects(), "scaling") && k.Params.Find("model") == nil && k.Implies == nil {
			t.Errorf("%s works with the scaling model, and does not imply it", k.Name)
		}
		for _, implied := range k.Implies {
			takes := func(later *kind.Kind) bool {
				f := later.Params.On(param.Topic{Of: implied.Of, Key: implied.Key})
				return f != nil && slices.Contains(f.Enum, implied.Value)
			}
			if !slices.ContainsFunc(catalog, takes) {
				t.Errorf("no kind takes %v, which %s implies", implied, k.Name)
			}
		}
	}
}

// A column that does not repeat a parameter may hold an estimate. The engine
// watches over it only where the backtest's parameter has a subject.
func TestNoColumnReachesABacktestUnwatched(t *testing.T) {
	harmless := []string{"level", "cost_bp"} // never estimated
	for _, later := range catalog {
		for _, f := range later.Params {
			if !later.Backtest || f.Type != param.Float || f.Of != "" || slices.Contains(harmless, f.Key) {
				continue
			}
			for _, earlier := range catalog {
				for _, table := range earlier.Tables {
					if table.Schema.Index(f.Key) >= 0 {
						t.Errorf("the column %s of %s's %s would set that of %s, which has no subject", f.Key, earlier.Name, table.Name, later.Name)
					}
				}
			}
		}
	}
}

const (
	daily      = `sim: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, memory: 5, length: 600}}`
	calibrated = `a: {kind: scaling.calibrate, data: x, params: {memory: 5, variant: constant, d_count: 6, nu_count: 5%s}}`
	days       = `sim: {kind: intraday.simulate, params: {d: 0.36, alpha: 3.7, scale: 0.0045, days: 600, steps: 6}}`
	volumes    = `
		trades: {kind: flow.simulate, params: {days: 4, minutes: 100}}
		bars: {kind: flow.bars, data: trades.trades, params: {season_days: 0}}`
	chosen = `
		tried: {kind: dc.backtest, data: x, params: {rules: 1, train: 0.6, long_window: 20}, grid: {threshold: [0.02, 0.04]}}
		a: {kind: dc.choose, params: {strategies: tried.strategies}}`
)

// chain is some stages, and then a stage b that follows them.
type chain struct {
	before, follower string
	// direct is a stage without `each` that must give the same table.
	direct, table string
	has           string // settings of b, as the manifest gives them
	// remark is what the run must say of b; without one it must say nothing about `each`.
	remark string
}

var chains = map[string]chain{
	"a Student GJR is backtested as one": {
		before:   `a: {kind: garch.fit, data: x, params: {model: gjr, errors: student, q: 2}}`,
		follower: `kind: risk.backtest, each: a.estimate`,
		direct:   `kind: risk.backtest, data: x, params: {model: gjr, errors: student, q: 2}`, table: "forecasts",
	},
	"params win, and what they leave unused stays behind": {
		before:   `a: {kind: garch.fit, data: x, params: {model: gjr, errors: student}}`,
		follower: `kind: risk.forecast, each: a.estimate, params: {model: fuzzy, starts: 0, horizons: 1}`,
		direct:   `kind: risk.forecast, data: x, params: {model: fuzzy, starts: 0, horizons: 1}`, table: "forecasts",
	},
	"three stages keep the model, and not the split or the levels": {
		before: `
		fit: {kind: garch.fit, data: x, params: {model: fuzzy, rules: 1, starts: 1}}
		a: {kind: risk.backtest, each: fit.estimate, params: {train: 400, levels: 0.1}}`,
		follower: `kind: risk.forecast, each: a.scores, params: {horizons: 1}`,
		direct:   `kind: risk.forecast, data: x, params: {model: fuzzy, rules: 1, starts: 1, horizons: 1}`, table: "forecasts",
	},
	"the exponent p is not an order": {
		before:   `a: {kind: omori.measure, data: x, params: {shock: 0.03, aftershock: 0.01, window: 8}}`,
		follower: `kind: garch.fit, each: a.law`,
		has:      "p=1", remark: "sets no parameter",
	},
	"a simulation hands on the model that it was given": {
		before: `
		fit: {kind: garch.fit, data: x, params: {model: tgarch, errors: skew_student, mean: zero}}
		a: {kind: garch.simulate, each: fit.estimate, params: {length: 500}}`,
		follower: `kind: risk.backtest, each: a.summary, data: a.paths`,
		direct:   `kind: risk.backtest, data: a.paths, params: {model: tgarch, errors: skew_student, mean: zero}`, table: "forecasts",
	},
	"a calibration is backtested as the scaling model": {
		before:   fmt.Sprintf(calibrated, ""),
		follower: `kind: risk.backtest, each: a.estimate, params: {particles: 10}`,
		direct:   `kind: risk.backtest, data: x, params: {model: scaling, memory: 5, variant: constant, particles: 10}`, table: "forecasts",
	},
	"a search that the backtest cannot repeat": {
		before:   fmt.Sprintf(calibrated, ", d_max: 0.3"),
		follower: `kind: risk.backtest, each: a.estimate, params: {particles: 10}`,
		remark:   "risk.backtest cannot take `d_max: 0.3` of stage a",
	},
	"an option of another model": {
		before:   fmt.Sprintf(calibrated, ""),
		follower: `kind: risk.backtest, each: a.estimate, params: {particles: 10, errors: student}`,
		remark:   "errors has no effect with the rows of a.estimate",
	},
	"the search passes a stage that has none": {
		before: `
		fit: {kind: scaling.calibrate, data: x, params: {memory: 5, variant: constant, d_count: 6, nu_count: 5, d_min: 0.3, d_max: 0.3}}
		a: {kind: scaling.simulate, each: fit.estimate, params: {length: 10}}`,
		follower: `kind: scaling.calibrate, each: a.summary, data: x, params: {d_count: 6, nu_count: 5}`,
		has:      "memory=5 variant=constant d_min=0.3 d_max=0.3",
	},
	"the method of a calibration is not that of the restarts": {
		before:   `a: {kind: scaling.calibrate, data: x, params: {memory: 5, d_count: 6, nu_count: 5}, grid: {method: [moments]}}`,
		follower: `kind: scaling.restarts, each: a.estimate`,
		has:      "method=window memory=5",
	},
	"given values follow, and the length does not": {
		before:   daily,
		follower: `kind: scaling.simulate, each: sim.summary`,
		has:      "d=0.2 nu=0.02 alpha=5 beta=0.05 memory=5 length=15000",
	},
	"a model that the kind lacks": {
		before:   daily,
		follower: `kind: garch.fit, each: sim.summary, data: sim.paths`,
		remark:   "garch.fit cannot take `model: scaling` of stage sim",
	},
	"nothing in common": {
		before:   `a: {kind: series.facts, data: x, params: {lags: 10, horizons: [1, 4]}}`,
		follower: `kind: risk.forecast, each: a.summary, params: {paths: 1000}`,
		remark:   "`each: a.summary` sets no parameter of risk.forecast",
	},
	"columns of another model": {
		before:   `a: {kind: garch.fit, data: x}`,
		follower: `kind: flow.simulate, each: a.estimate, params: {days: 1}`,
		remark:   "garch.fit is about another model than flow.simulate",
	},
	"a prediction is for the shocks that were measured": {
		before:   `a: {kind: omori.measure, data: x, params: {shock: 0.03, aftershock: 0.01, window: 8}}`,
		follower: `kind: omori.predict, each: a.law`,
		direct:   `kind: omori.predict, data: x, params: {shock: 0.03, aftershock: 0.01, window: 8}`, table: "counts",
	},
	"an intraday backtest fits again what was fitted, and keeps what was given": {
		before: days + `
		a: {kind: intraday.calibrate, data: sim.bars, params: {steps: 6, d: 0.4, mixture: student, fit: chi2}}`,
		follower: `kind: intraday.backtest, each: a.estimate, params: {train_years: 1}`,
		direct:   `kind: intraday.backtest, data: sim.bars, params: {steps: 6, d: 0.4, mixture: student, fit: chi2, train_years: 1}`, table: "fits",
		remark: "a backtest fits its own alpha, scale on its training part",
	},
	"a fitted value stays one through a stage that was given it": {
		before: days + `
		fit: {kind: intraday.calibrate, data: sim.bars, params: {steps: 6}}
		a: {kind: intraday.correlators, each: fit.estimate, params: {paths: 3}}`,
		follower: `kind: intraday.backtest, each: a.estimate, params: {train_years: 1}`,
		direct:   `kind: intraday.backtest, data: sim.bars, params: {steps: 6, train_years: 1}`, table: "fits",
		remark: "a backtest fits its own d, alpha, scale",
	},
	"critical values are of a first-order model with gamma errors": {
		before: volumes + `
		a: {kind: mem.fit, data: bars.bars, params: {p: 2}}`,
		follower: `kind: lcp.critical_values, each: a.quartiles, params: {paths: 8, lengths: [8, 12, 16]}`,
		remark:   "lcp.critical_values cannot take `p: 2` of stage a",
	},
	"a threshold is tested where its choice has not looked": {
		before:   chosen,
		follower: `kind: dc.backtest, each: a.choice, data: x`,
		has:      "train=0.6 long_window=20 rules=1",
	},
	"a threshold on a longer test": {
		before:   chosen,
		follower: `kind: dc.backtest, each: a.choice, data: x, params: {train: 0.4}`,
		remark:   "threshold, from a.choice, was not chosen on this stage's own training part",
	},
	"a threshold on other data": {
		before:   chosen,
		follower: `kind: dc.backtest, each: a.choice, data: y`,
		remark:   "threshold, from a.choice, was not chosen on this stage's own training part",
	},
}

func TestChainsOfKinds(t *testing.T) {
	var prices strings.Builder
	must(t, starter.Stocks{Symbols: 2, Days: 600}.Write(&prices))
	path, dir := sweeptest.WriteFile(t, prices.String()), t.TempDir()
	for name, c := range chains {
		t.Run(name, func(t *testing.T) {
			text := fmt.Sprintf(`
data: {x: {path: %q, column: SIM1}, y: {path: %[1]q, column: SIM2}}
stages:
		both: {kind: dc.events, grid: {data: [x, y]}}
		%s
		b: {%s}`, path, c.before, c.follower)
			if c.direct != "" {
				text += "\n\t\tdirect: {" + c.direct + "}"
			}
			out := sweeps.RunIn(t, dir, text)
			if c.direct != "" && sweeptest.HashOf(t, out, "b."+c.table) != sweeptest.HashOf(t, out, "direct."+c.table) {
				t.Errorf("it ran %v", out.Stages[len(out.Stages)-2].Params)
			}
			if c.remark != "" && !sweeptest.Warned(out, c.remark) {
				t.Errorf("it says %v and %v", out.Warnings, out.Notes)
			}
			for _, words := range []string{"sets no parameter", "cannot take", "has no effect", "another model", "was not chosen"} {
				if c.remark == "" && sweeptest.Warned(out, words) {
					t.Errorf("it warns %v", out.Warnings)
				}
			}
			for setting := range strings.FieldsSeq(c.has) {
				key, want, _ := strings.Cut(setting, "=")
				if got := out.Stages[len(out.Stages)-1].Params[key]; got != want {
					t.Errorf("%s is %q, want %s", key, got, want)
				}
			}
		})
	}
}
