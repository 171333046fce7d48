package risk

import (
	"errors"
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type garchSimulateParams struct {
	garchProcess
	Length int `key:"length" default:"15000" min:"2" max:"10000000000" doc:"Returns in each history."`
	Paths  int `key:"paths" default:"1" min:"1" doc:"Number of histories."`
	Keep   int `key:"keep" default:"1" min:"0" doc:"How many of the first histories to write in full."`
	kind.Precision
}

// garchProcess is a row of garch.fit's estimate.
type garchProcess struct {
	Model  generatorName `key:"model" of:"volatility" default:"garch" doc:"The recursion of the variance, as in garch.fit."`
	P      int           `key:"p" of:"volatility" default:"1" min:"0" doc:"Lagged variances: 0 or 1."`
	Q      int           `key:"q" of:"volatility" default:"1" min:"1" doc:"Lagged squares: 1."`
	Errors law.Name      `key:"errors" of:"volatility" default:"normal" doc:"Law of the standardised returns."`
	Mean   string        `key:"mean" of:"volatility" default:"constant" enum:"constant,zero,ar" doc:"Mean of a return: mu, 0, or mu plus ar times the last return."`
	Ages   int           `key:"ages" of:"volatility" default:"16" min:"2" max:"512" doc:"Ages since a restart that scaling_tgarch tells apart."`

	garchValues `of:"volatility_values"`
}

type garchValues struct {
	Mu       float64  `key:"mu" default:"0" doc:"Constant of the mean."`
	AR       *float64 `key:"ar" doc:"Weight of the last return in the mean."`
	Omega    *float64 `key:"omega" doc:"Constant of the recursion. Like each value below, it is required if the model has it, and must otherwise be absent or 0."`
	Alpha    *float64 `key:"alpha" doc:"Weight of the last residual."`
	Gamma    *float64 `key:"gamma" doc:"Leverage term."`
	Beta     *float64 `key:"beta" doc:"Weight of the last variance."`
	Phi      *float64 `key:"phi" doc:"Short-run term of figarch."`
	D        *float64 `key:"d" doc:"Fractional order of figarch, or the scaling exponent of scaling_tgarch."`
	Nu       *float64 `key:"nu" doc:"Chance of a restart in scaling_tgarch."`
	Leverage *float64 `key:"leverage" doc:"How much a fall raises that chance."`
	Dof      *float64 `key:"dof" doc:"Degrees of freedom of the errors."`
	Skew     *float64 `key:"skew" doc:"Their skew."`
}

func (v garchValues) given() []risk.Coefficient {
	var values []risk.Coefficient
	add := func(name string, value *float64) {
		if value != nil {
			values = append(values, risk.Coefficient{Name: name, Value: *value})
		}
	}
	add("mu", &v.Mu)
	add("ar", v.AR)
	add("omega", v.Omega)
	add("alpha", v.Alpha)
	add("gamma", v.Gamma)
	add("beta", v.Beta)
	add("phi", v.Phi)
	add("d", v.D)
	add("nu", v.Nu)
	add("leverage", v.Leverage)
	add("dof", v.Dof)
	add("skew", v.Skew)
	return values
}

// generatorName is the parameter `model` of garch.simulate.
type generatorName string

func (generatorName) Words() []string { return modelsThatAre[risk.Generator]() }

func (n generatorName) Uses() []string { return modelName(n).Uses() }

func (p garchProcess) fitted() (risk.Fitted, error) {
	const firstLagsOnly = "is %d, but a simulation has one value of each term; fit and simulate order (1,1)"
	switch {
	case p.P > 1:
		return nil, kind.Invalid("p", firstLagsOnly, p.P)
	case p.Q > 1:
		return nil, kind.Invalid("q", firstLagsOnly, p.Q)
	}
	options := garchOptions{P: p.P, Q: p.Q, Errors: errorsName(p.Errors), Mean: p.Mean, Ages: p.Ages}
	fitted, err := risk.Given(modelName(p.Model).with(modelOptions{garchOptions: options}).(risk.Generator), p.given())
	var misfit risk.MisfitError
	switch {
	case err == nil:
		return fitted, nil
	case !errors.As(err, &misfit):
		return nil, kind.Invalid("model", "is %s, which cannot be simulated with these values: %v", p.Model, err)
	case misfit.Missing:
		return nil, kind.Invalid(misfit.Name, "is required by model %s with errors %s and mean %s", p.Model, p.Errors, p.Mean)
	}
	return nil, kind.Invalid(misfit.Name, "has no effect in model %s with errors %s and mean %s; remove it, or choose a model that has it",
		p.Model, p.Errors, p.Mean)
}

type garchSummaryRow struct {
	Path     int     `col:"path,key" doc:"Number of the history, from 1."`
	MeanAbs  float64 `col:"mean_abs" doc:"Mean absolute return."`
	Variance float64 `col:"variance" doc:"Sample variance of the returns."`
}

type garchStepRow struct {
	Path  int     `col:"path,key" doc:"Number of the history, from 1."`
	T     int     `col:"t,key" doc:"Step, from 1."`
	Value float64 `col:"value" doc:"Log return."`
	SD    float64 `col:"sd" doc:"Its standard deviation, given the returns before it."`
}

var (
	garchEnsemble  = kind.NewTable[study.AcrossPaths]("ensemble", "The columns of summary over all histories, beside their exact values.").AsHeadline()
	garchSummaries = kind.NewTable[garchSummaryRow]("summary", "One row for each history.")
	garchSteps     = kind.NewTable[garchStepRow]("paths", "The kept histories. As a later stage's data, each makes a cell.").
			AsData(kind.AsData{Column: "value", Meaning: market.Meaning{Type: market.Returns}, Compounds: true, Histories: "path"})

	summarizeGARCH = kind.NewStep("summarize", func(c *kind.Job, h garchHistories) (kind.Nothing, error) {
		var returns, sizes stats.Moments
		return kind.Nothing{}, h.draw(c, func(step garchStepRow) {
			returns.Add(step.Value)
			sizes.Add(math.Abs(step.Value))
			if step.T == h.Length {
				garchSummaries.Emit(c, garchSummaryRow{Path: step.Path, MeanAbs: sizes.Mean(), Variance: returns.Variance()})
				returns, sizes = stats.Moments{}, stats.Moments{}
			}
		})
	}, garchSummaries)

	keepGARCH = kind.NewStep("keep", func(c *kind.Job, h garchHistories) (kind.Nothing, error) {
		return kind.Nothing{}, h.draw(c, func(step garchStepRow) { garchSteps.Emit(c, step) })
	}, garchSteps)
)

// garchHistories are the histories [From, To), counted from 0.
type garchHistories struct {
	Process          garchProcess
	Length, From, To int
}

func (h garchHistories) draw(c *kind.Job, yield func(garchStepRow)) error {
	const betweenChecks = 4096
	fitted, err := h.Process.fitted()
	if err != nil {
		return err
	}
	for path := h.From; path < h.To; path++ {
		history := risk.NewHistory(fitted, c.Rand("garch history", path))
		for t := range h.Length {
			if t%betweenChecks == 0 && c.Context().Err() != nil {
				return c.Context().Err()
			}
			y, sd := history.Next()
			yield(garchStepRow{Path: path + 1, T: t + 1, Value: y, SD: sd})
		}
	}
	return nil
}

func garchSimulateKind() *kind.Kind {
	return kind.Define(kind.Definition[garchSimulateParams]{
		Name: "garch.simulate", Method: 1,
		Doc: "Simulates histories of a model of garch.fit, from given values or a row of its estimate. Each starts after " +
			"2,000 steps that are dropped. target_se applies to the mean of mean_abs.",
		Tables: kind.Tables{garchEnsemble, garchSummaries, garchSteps},
		Steps:  kind.Steps{summarizeGARCH, keepGARCH},
		Check: func(p garchSimulateParams) error {
			if _, err := p.fitted(); err != nil {
				return err
			}
			return study.CheckKeep(p.Keep, p.Paths, p.Length)
		},
		Plan: func(c *kind.Planner, p garchSimulateParams) error {
			size := max(2_000_000/(p.Length+risk.BurnIn), 1)
			for from, to := range c.Ranges(p.Paths, size) {
				summarizeGARCH.Add(c, garchHistories{Process: p.garchProcess, Length: p.Length, From: from, To: to})
			}
			for from, to := range c.Ranges(p.Keep, size) {
				keepGARCH.Add(c, garchHistories{Process: p.garchProcess, Length: p.Length, From: from, To: to})
			}
			return nil
		},
		Finish: finishGARCHSimulate,
		Figures: []figure.Figure{{
			Name: "history", Title: "The first simulated history", Table: "paths", Where: figure.Where{"path": "1"},
			X: figure.Axis{Column: "t", Label: "step"}, Y: figure.Axis{Label: "log return"},
			Layers: []figure.Layer{{Y: "value", Label: "return", Grey: true}, {Y: "sd", Label: "standard deviation"}},
		}},
		Findings: garchSimulateFindings,
	})
}

func finishGARCHSimulate(c *kind.Job, p garchSimulateParams) error {
	fitted, err := p.fitted()
	if err != nil {
		return err
	}
	var meanAbs, variance stats.Moments
	err = garchSummaries.Scan(c, func(row garchSummaryRow) error {
		meanAbs.Add(row.MeanAbs)
		variance.Add(row.Variance)
		return nil
	})
	if err != nil {
		return err
	}
	exact := math.NaN()
	if fit, ok := fitted.(risk.GARCHFit); ok {
		exact = fit.Model.Variance()
		if math.IsInf(exact, 1) {
			c.Warn("these returns have no finite variance, so that of the histories never settles, and its se means nothing")
		}
		if left := math.Pow(fit.Model.Persistence(), risk.BurnIn); left > 0.05 && fit.Model.Recursion != garch.Fractional {
			c.Warn("the persistence is so near 1 that the histories still depend on their start; their variance may be far from theory")
		}
	}
	c.Refine(p.Precision, p.Paths, meanAbs.SE())
	garchEnsemble.Emit(c, study.NewAcrossPaths("mean_abs", math.NaN(), meanAbs))
	garchEnsemble.Emit(c, study.NewAcrossPaths("variance", exact, variance))
	return nil
}
