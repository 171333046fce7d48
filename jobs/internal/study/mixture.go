package study

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
)

// MixtureForm chooses a family of mixtures.
type MixtureForm struct {
	Form mixture.Form `key:"mixture" of:"mixture" default:"inverse_gamma" enum:"inverse_gamma,student,power_law,lognormal" doc:"Density of the width σ that each history draws."`
	Skew bool         `key:"skew" of:"mixture" doc:"Use the two-sided form, in which a history also draws a rising or a falling drift."`
}

// MixtureShape is a mixture without alpha, for a kind whose model has that parameter already.
type MixtureShape struct {
	MixtureForm
	Scale     *float64 `key:"scale" min:"1e-30" max:"1e30" doc:"Scale of σ: σ₀ of inverse_gamma, β of student, b of power_law, or the median of lognormal."`
	Lambda    *float64 `key:"lambda" above:"0" max:"100" only:"mixture=power_law" doc:"The power law rises from zero as σ to this power."`
	Weight    *float64 `key:"weight" above:"0" below:"1" only:"skew=true" doc:"Probability of the rising side."`
	Shift     *float64 `key:"shift" min:"0" only:"skew=true" doc:"Mean of the first return on the rising side; the falling side has its negative."`
	AlphaDown *float64 `key:"alpha_down" min:"0.01" max:"1000" only:"skew=true" doc:"Alpha of the falling side."`
	ScaleDown *float64 `key:"scale_down" min:"1e-30" max:"1e30" only:"skew=true" doc:"Scale of the falling side."`
}

// MixtureParams is a process of which a kind with data fits what is absent:
// d, the mixture, or both.
type MixtureParams struct {
	D            *float64 `key:"d" of:"mixture_values" min:"0.01" max:"1" doc:"Scaling exponent: the sum of t returns grows as t to this power."`
	Alpha        *float64 `key:"alpha" of:"mixture_values" min:"0.01" max:"1000" doc:"Tail index of σ and of the returns; for a lognormal, the standard deviation of ln σ."`
	MixtureShape `of:"mixture_values"`
}

// widestLognormal limits the deviation of ln σ, which then spans some seventy
// powers of ten. Far beyond it the integrals over σ overflow.
const widestLognormal = 10

// checkComplete refuses a shape that, with alpha, does not make a mixture of its form.
func (p MixtureShape) checkComplete(alpha float64) error {
	for _, v := range []struct {
		key     string
		missing bool
	}{
		{"scale", p.Scale == nil},
		{"lambda", p.Lambda == nil && p.Form == mixture.PowerLaw},
		{"weight", p.Weight == nil && p.Skew},
		{"shift", p.Shift == nil && p.Skew},
		{"alpha_down", p.AlphaDown == nil && p.Skew},
		{"scale_down", p.ScaleDown == nil && p.Skew},
	} {
		if v.missing {
			return kind.Invalid(v.key, "is required to complete the %s mixture", p.Form)
		}
	}
	const tooWide = "is the standard deviation of ln σ in a lognormal mixture, not a tail index, and must be at most %d"
	switch {
	case p.Form != mixture.Lognormal:
	case alpha > widestLognormal:
		return kind.Invalid("alpha", tooWide, widestLognormal)
	case p.Skew && *p.AlphaDown > widestLognormal:
		return kind.Invalid("alpha_down", tooWide, widestLognormal)
	}
	return nil
}

// mixture returns the mixture of a complete shape.
func (p MixtureShape) mixture(alpha float64) mixture.Mixture {
	m := mixture.Mixture{Rho: mixture.Rho{Form: p.Form, Alpha: alpha, Scale: *p.Scale}}
	if p.Lambda != nil {
		m.Rho.Lambda = *p.Lambda
	}
	if p.Skew {
		m.Skew = mixture.Skew{Weight: *p.Weight, Shift: *p.Shift, AlphaDown: *p.AlphaDown, ScaleDown: *p.ScaleDown}
	}
	return m
}

// CheckMixture refuses a mixture that is given only in part.
func (p MixtureParams) CheckMixture() error {
	switch {
	case p.Alpha != nil:
		return p.checkComplete(*p.Alpha)
	case p.MixtureShape != MixtureShape{MixtureForm: p.MixtureForm}:
		return kind.Invalid("alpha", "is required with the mixture's other values; give all of them or none")
	}
	return nil
}

// Given reports whether the parameters leave nothing to fit.
func (p MixtureParams) Given() bool { return p.D != nil && p.Alpha != nil }

// Process returns the process when it is given.
func (p MixtureParams) Process() mixture.Process {
	return mixture.Process{D: *p.D, Mixture: p.mixture(*p.Alpha)}
}

// Estimate fits to the histories whatever the parameters leave open.
func (p MixtureParams) Estimate(ctx context.Context, histories mixture.Ensemble, method mixture.Method) (mixture.Estimate, error) {
	if p.Given() {
		return mixture.Estimate{Process: p.Process(), Loss: math.NaN(), Status: solve.OK}, nil
	}
	spec := mixture.Spec{Form: p.Form, Skew: p.Skew, Method: method}
	if p.D != nil {
		spec.D = *p.D
	}
	if p.Alpha != nil {
		spec.Known = new(p.mixture(*p.Alpha))
	}
	return spec.Fit(ctx, histories)
}

// MixtureColumns are named as MixtureParams, so that `each` carries an estimate on.
type MixtureColumns struct {
	D         float64      `col:"d,param" doc:"Scaling exponent."`
	Alpha     float64      `col:"alpha,param" doc:"Tail index; for a lognormal, the standard deviation of ln σ."`
	Scale     float64      `col:"scale,param" doc:"Scale of σ."`
	Form      mixture.Form `col:"mixture,param" doc:"Density of σ."`
	Lambda    float64      `col:"lambda,param" doc:"Power with which a power law rises from zero."`
	Skew      bool         `col:"skew,param" doc:"Whether the mixture is two-sided."`
	Weight    float64      `col:"weight,param" doc:"Probability of the rising side."`
	Shift     float64      `col:"shift,param" doc:"Mean of the first return on the rising side."`
	AlphaDown float64      `col:"alpha_down,param" doc:"Alpha of the falling side."`
	ScaleDown float64      `col:"scale_down,param" doc:"Scale of the falling side."`
	Loss      float64      `col:"loss" doc:"Minus the log-likelihood per value, or χ² per value; null when nothing was fitted."`
	Status    solve.Status `col:"status" doc:"How the fit ended."`
}

// MixtureColumnsOf returns the columns of an estimate.
func MixtureColumnsOf(e mixture.Estimate) MixtureColumns {
	rho, skew, nan := e.Rho, e.Skew, math.NaN()
	if rho.Form != mixture.PowerLaw {
		rho.Lambda = nan
	}
	if !e.Skewed() {
		skew = mixture.Skew{Weight: nan, Shift: nan, AlphaDown: nan, ScaleDown: nan}
	}
	return MixtureColumns{
		D: e.D, Alpha: rho.Alpha, Scale: rho.Scale, Form: rho.Form, Lambda: rho.Lambda,
		Skew: e.Skewed(), Weight: skew.Weight, Shift: skew.Shift, AlphaDown: skew.AlphaDown,
		ScaleDown: skew.ScaleDown, Loss: e.Loss, Status: e.Status,
	}
}
