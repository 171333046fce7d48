package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
)

// garchOptions is embedded beside a parameter `model`.
type garchOptions struct {
	P      int    `key:"p" default:"1" min:"0" max:"20" only:"model=garch|gjr|fuzzy" doc:"Lagged variances, the terms in beta."`
	Q      int    `key:"q" default:"1" min:"1" max:"20" only:"model=garch|gjr|fuzzy" doc:"Lagged squares, the terms in alpha."`
	Errors string `key:"errors" default:"normal" enum:"normal,student" only:"model=garch|gjr" doc:"Law of the standardised returns."`
	Rules  int    `key:"rules" default:"2" min:"1" max:"20" only:"model=fuzzy" doc:"Number of fuzzy rules."`
	Lagged string `key:"lagged_variance" default:"own" enum:"own,blend" only:"model=fuzzy" doc:"Whether a rule's recursion takes its own lagged variance or the membership-weighted blend of all."`
	Starts int    `key:"starts" default:"32" min:"0" max:"10000" only:"model=fuzzy" doc:"Seeded starts of the search, besides the nested GARCH."`
}

// defaultStarts is the default of `starts`, for a kind without that parameter.
const defaultStarts = 32

// spec returns the model of a name. A fuzzy GARCH describes the return lead steps ahead.
func (o garchOptions) spec(model string, lead int) risk.Spec {
	if model == "fuzzy" {
		return risk.Spec{Fuzzy: &garch.FuzzySpec{
			Rules: o.Rules, P: o.P, Q: o.Q, Blend: o.Lagged == "blend", Horizon: lead, Starts: o.Starts,
		}}
	}
	return risk.Spec{GARCH: &garch.Spec{P: o.P, Q: o.Q, GJR: model == "gjr", Student: o.Errors == "student"}}
}

// warnOfFit explains a status that may change how a fit is read.
func warnOfFit(c *kind.Job, what string, status solve.Status) {
	switch status {
	case solve.NotConverged:
		c.Warn("%s did not converge; its estimates are the best that were found", what)
	case solve.Degenerate, solve.TooShort:
		c.Warn("%s failed (%s): its returns are too few or do not vary", what, status)
	}
}

// coefficient names one fitted number of any model.
type coefficient struct {
	Rule      *int    `col:"rule,key" doc:"Fuzzy rule, from 1; null in other models."`
	Parameter string  `col:"parameter,key" doc:"Name of the parameter."`
	Lag       *int    `col:"lag,key" doc:"Lag of a term of the variance recursion."`
	Value     float64 `col:"value" doc:"The estimate."`
}

type coefficients []coefficient

func (cs *coefficients) add(rule *int, name string, value float64) {
	*cs = append(*cs, coefficient{Rule: rule, Parameter: name, Lag: nil, Value: value})
}

func (cs *coefficients) addLags(rule *int, name string, values []float64) {
	for i, value := range values {
		*cs = append(*cs, coefficient{Rule: rule, Parameter: name, Lag: new(i + 1), Value: value})
	}
}

// garchCoefficients lists those that spec fits.
func garchCoefficients(spec garch.Spec, m garch.Model) (cs coefficients) {
	cs.add(nil, "mu", m.Mu)
	cs.add(nil, "omega", m.Omega)
	cs.addLags(nil, "alpha", m.Alpha)
	if spec.GJR {
		cs.addLags(nil, "gamma", m.Gamma)
	}
	cs.addLags(nil, "beta", m.Beta)
	if spec.Student {
		cs.add(nil, "dof", m.Dof)
	}
	return cs
}

func fuzzyCoefficients(m garch.Fuzzy) (cs coefficients) {
	for l, r := range m.Rules {
		rule := new(l + 1)
		cs.add(rule, "centre", r.Centre)
		cs.add(rule, "width", r.Width)
		cs.add(rule, "mu", r.Mu)
		cs.add(rule, "omega", r.Omega)
		cs.addLags(rule, "alpha", r.Alpha)
		cs.addLags(rule, "beta", r.Beta)
	}
	return cs
}

// firstLag returns the first coefficient of a kind, or NaN when there is none.
func firstLag(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return values[0]
}
