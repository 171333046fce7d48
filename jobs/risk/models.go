package risk

import (
	"slices"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/jobs/internal/study"
)

// models lists the values of the parameter `model`. A line here gives a model
// to every kind that forecasts, to garch.fit if it is a risk.Estimator, and to
// garch.simulate if it is a risk.Generator.
var models = []listedModel{
	{name: "garch", uses: []string{"p", "q", "errors", "mean"}, build: modelOptions.garch},
	{name: "gjr", uses: []string{"p", "q", "errors", "mean"}, build: modelOptions.gjr},
	{name: "tgarch", uses: []string{"errors", "mean"}, build: firstOrder(garch.Threshold)},
	{name: "egarch", uses: []string{"errors", "mean"}, build: firstOrder(garch.Exponential)},
	{name: "figarch", uses: []string{"errors", "mean"}, build: firstOrder(garch.Fractional)},
	{name: scalingTGARCH, uses: []string{"ages", "errors", "mean"}, build: modelOptions.scalingTGARCH},
	{name: "fuzzy", uses: []string{"p", "q", "rules", "lagged_variance", "starts"}, build: modelOptions.fuzzy},
	{name: "scaling", uses: []string{"memory", "variant", "method", "fit_leverage", "particles"}, build: modelOptions.scaling},
	{name: "ewma", uses: []string{"decay", "errors"}, build: modelOptions.ewma},
	{name: "historical", build: func(modelOptions) risk.Model { return risk.Historical }},
}

type listedModel struct {
	name  modelName
	uses  []string // the keys of the options that it reads; a spec may give no others
	build func(modelOptions) risk.Model
}

// modelName is the parameter `model` of a kind that forecasts.
type modelName string

func (modelName) Words() (names []string) {
	for _, m := range models {
		names = append(names, string(m.name))
	}
	return names
}

func (n modelName) Uses() []string { return n.listed().uses }

func (n modelName) listed() listedModel {
	return models[slices.IndexFunc(models, func(m listedModel) bool { return m.name == n })]
}

func (n modelName) with(options modelOptions) risk.Model { return n.listed().build(options) }

// modelChoice is a model as a job's arguments have it.
type modelChoice struct {
	Name    modelName
	Options modelOptions
}

func (c modelChoice) model() risk.Model {
	model := c.Name.with(c.Options)
	if c.Options.Errors == empiricalErrors {
		return risk.Empirical{Model: model}
	}
	return model
}

// errorsName is the parameter `errors`.
type errorsName string

// empiricalErrors are the residuals of a normal fit.
const empiricalErrors errorsName = "empirical"

func (errorsName) Words() []string { return append(law.Name("").Words(), string(empiricalErrors)) }

// fitted returns the law that the fit assumes.
func (n errorsName) fitted() law.Name {
	if n == empiricalErrors {
		return law.NormalName
	}
	return law.Name(n)
}

// estimatorName is the parameter `model` of garch.fit.
type estimatorName string

func (estimatorName) Words() []string { return modelsThatAre[risk.Estimator]() }

// modelsThatAre lists the models that implement an interface.
func modelsThatAre[I any]() (names []string) {
	for _, m := range models {
		if _, ok := m.build(modelOptions{}).(I); ok {
			names = append(names, string(m.name))
		}
	}
	return names
}

func (n estimatorName) Uses() []string { return modelName(n).Uses() }

func (n estimatorName) with(options garchOptions) risk.Estimator {
	return modelName(n).with(modelOptions{garchOptions: options}).(risk.Estimator)
}

// garchOptions are the options of the models that garch.fit has.
type garchOptions struct {
	P      int        `key:"p" default:"1" min:"0" max:"20" doc:"Lagged variances, the terms in beta."`
	Q      int        `key:"q" default:"1" min:"1" max:"20" doc:"Lagged squares, the terms in alpha."`
	Errors errorsName `key:"errors" default:"normal" doc:"Law of the standardised returns. empirical takes the residuals of a normal fit; garch.fit and scaling_tgarch refuse it."`
	Mean   string     `key:"mean" default:"constant" enum:"constant,zero,ar" doc:"Mean of a return: mu, 0, or mu plus ar times the last return."`
	Rules  int        `key:"rules" default:"2" min:"1" max:"20" doc:"Number of fuzzy rules."`
	Lagged string     `key:"lagged_variance" default:"own" enum:"own,blend" doc:"Whether a rule's recursion takes its own lagged variance or the membership-weighted blend of all."`
	Starts int        `key:"starts" default:"32" min:"0" max:"10000" doc:"Seeded starts of the search, besides the nested GARCH."`
	Ages   int        `key:"ages" default:"16" min:"2" max:"512" doc:"Ages since a restart that scaling_tgarch tells apart; the last stands for all older ones."`
}

// defaultStarts is the default of `starts`, for a kind without that parameter.
const defaultStarts = 32

// modelOptions are the options of all the models.
type modelOptions struct {
	garchOptions
	study.ScalingForm
	Method    string `key:"method" of:"scaling_fit" default:"moments" enum:"moments,likelihood" doc:"How the scaling model is fitted."`
	Leverage  bool   `key:"fit_leverage" of:"leverage_fit" doc:"Also fit the leverage. The moments do not depend on it, so it is always fitted by likelihood."`
	Particles int    `key:"particles" default:"500" min:"10" max:"100000" doc:"Particles of the filter that forecasts."`

	Decay float64 `key:"decay" default:"0.94" min:"0.5" below:"1" doc:"Weight of the last variance in an EWMA."`

	// Lead is set by the kind: the steps ahead at which a fuzzy GARCH is fitted.
	Lead int `json:",omitzero"`
}

func (o modelOptions) check(model modelName) error {
	if err := o.checkRestarts(model); err != nil {
		return err
	}
	if o.Method == "moments" {
		return study.CheckSearch(scaling.NewSearch(o.Memory, o.Constant()))
	}
	return nil
}

// variance gives a recursion the mean and the errors that the options ask for.
func (o modelOptions) variance(spec garch.Spec) risk.Model {
	spec.Errors, spec.ZeroMean, spec.AR = o.Errors.fitted(), o.Mean == "zero", o.Mean == "ar"
	return risk.GARCH{Spec: spec}
}

func (o modelOptions) garch() risk.Model { return o.variance(garch.Spec{P: o.P, Q: o.Q}) }

func (o modelOptions) gjr() risk.Model { return o.variance(garch.Spec{P: o.P, Q: o.Q, GJR: true}) }

func firstOrder(recursion garch.Recursion) func(modelOptions) risk.Model {
	return func(o modelOptions) risk.Model { return o.variance(garch.Spec{Recursion: recursion, P: 1, Q: 1}) }
}

func (o modelOptions) fuzzy() risk.Model {
	return risk.Fuzzy{FuzzySpec: garch.FuzzySpec{
		Rules: o.Rules, P: o.P, Q: o.Q, Blend: o.Lagged == "blend", Horizon: max(o.Lead, 1), Starts: o.Starts,
	}}
}

func (o modelOptions) scaling() risk.Model {
	return risk.Scaling{
		Memory: o.Memory, Constant: o.Constant(), Likelihood: o.Method == "likelihood", Leverage: o.Leverage, Particles: o.Particles,
	}
}

func (o modelOptions) ewma() risk.Model { return risk.EWMA{Decay: o.Decay, Errors: o.Errors.fitted()} }
