package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// storedModel names a model in a job's key as method version 1 of risk.backtest does.
type storedModel struct {
	GARCH   *storedGARCH
	Fuzzy   *garch.FuzzySpec
	Scaling *risk.Scaling
	Other   *modelChoice `json:",omitempty"`
}

type storedGARCH struct {
	P, Q                   int
	GJR, Student, ZeroMean bool
}

func (c modelChoice) stored() storedModel {
	switch m := c.model().(type) {
	case risk.Fuzzy:
		return storedModel{Fuzzy: &m.FuzzySpec}
	case risk.Scaling:
		return storedModel{Scaling: &m}
	case risk.GARCH:
		if m.Errors == law.NormalName || m.Errors == law.StudentName {
			return storedModel{GARCH: &storedGARCH{P: m.P, Q: m.Q, GJR: m.GJR, Student: m.Errors == law.StudentName}}
		}
	}
	return storedModel{Other: &c}
}

func (s storedModel) model() risk.Model {
	switch g := s.GARCH; {
	case g != nil && g.Student:
		return risk.GARCH{Spec: garch.Spec{P: g.P, Q: g.Q, GJR: g.GJR, Errors: law.StudentName}}
	case g != nil:
		return risk.GARCH{Spec: garch.Spec{P: g.P, Q: g.Q, GJR: g.GJR}}
	case s.Fuzzy != nil:
		return risk.Fuzzy{FuzzySpec: *s.Fuzzy}
	case s.Scaling != nil:
		return *s.Scaling
	}
	return s.Other.model()
}

// storedFit is a risk.Fit in the form that method version 1 stores.
type storedFit struct {
	Status solve.Status
	LogLik float64
	Fitted risk.Fitted
	Lead   int

	GARCH           *storedGARCHFit
	Fuzzy           *garch.Fuzzy
	Scaling         *scaling.Model
	Presample, Mean float64
	Particles       int
}

type storedGARCHFit struct {
	Mu, Omega, Dof     float64
	Alpha, Gamma, Beta []float64
}

func newStoredFit(fit risk.Fit) storedFit {
	s := storedFit{Status: fit.Status, LogLik: fit.LogLik}
	switch f := fit.Fitted.(type) {
	case risk.FuzzyFit:
		s.Fuzzy, s.Presample, s.Lead = &f.Model, f.Presample, fit.Lead
		return s
	case risk.ScalingFit:
		s.Scaling, s.Mean, s.Particles = &f.Model, f.Mean, f.Particles
		return s
	case risk.GARCHFit:
		if m := f.Model; len(m.Shapes) == 0 || m.Errors == law.StudentName {
			dof := append(m.Shapes, math.Inf(1))[0]
			s.GARCH = &storedGARCHFit{Mu: m.Mu, Omega: m.Omega, Dof: dof, Alpha: m.Alpha, Gamma: m.Gamma, Beta: m.Beta}
			s.Presample = f.Presample
			return s
		}
	}
	s.Fitted = fit.Fitted
	return s
}

func (s storedFit) fit(gjr bool) risk.Fit {
	fit := risk.Fit{Status: s.Status, LogLik: s.LogLik, Fitted: s.Fitted, Lead: s.Lead}
	switch g := s.GARCH; {
	case g != nil:
		m := garch.Model{Mu: g.Mu, Omega: g.Omega, Alpha: g.Alpha, Gamma: g.Gamma, Beta: g.Beta}
		if !math.IsInf(g.Dof, 1) {
			m.Errors, m.Shapes = law.StudentName, []float64{g.Dof}
		}
		fit.Fitted = risk.GARCHFit{Model: m, GJR: gjr, Presample: s.Presample}
	case s.Fuzzy != nil:
		fit.Fitted = risk.FuzzyFit{Model: *s.Fuzzy, Presample: s.Presample}
	case s.Scaling != nil:
		fit.Fitted = risk.ScalingFit{Model: *s.Scaling, Mean: s.Mean, Particles: s.Particles}
	}
	return fit
}
