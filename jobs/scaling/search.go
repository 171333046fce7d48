package scaling

import (
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
)

// scalingSearch says how the daily scaling model is calibrated, and within which ranges.
type scalingSearch struct {
	Method string    `key:"method" default:"moments" enum:"moments,likelihood" doc:"Match the moments of sums (m) and the autocorrelation of volatility (r), as the paper does, or maximise the likelihood of a particle filter, which takes far longer."`
	Orders []float64 `key:"orders" default:"[1]" min:"0.01" max:"10" only:"method=moments" doc:"Orders q of the curves to match."`

	DMin     float64 `key:"d_min" default:"0.01" min:"0.001" max:"1" doc:"Least d to try. Equal limits fix a parameter."`
	DMax     float64 `key:"d_max" default:"0.5" min:"0.001" max:"1" doc:"Greatest d to try."`
	NuMin    float64 `key:"nu_min" default:"1e-5" min:"1e-9" max:"1" doc:"Least nu to try."`
	NuMax    float64 `key:"nu_max" default:"1" min:"1e-9" max:"1" doc:"Greatest nu to try."`
	AlphaMin float64 `key:"alpha_min" default:"3" above:"0" max:"10000" only:"variant=complete" doc:"Least alpha to try. Matching moments also keeps it above twice the highest order."`
	AlphaMax float64 `key:"alpha_max" default:"50" above:"0" max:"10000" only:"variant=complete" doc:"Greatest alpha to try."`
}

func (p scalingSearch) byMoments() bool { return p.Method == "moments" }

// checkFor refuses ranges that are empty, or do not suit the form.
func (p scalingSearch) checkFor(form study.ScalingForm) error {
	switch {
	case p.DMin > p.DMax:
		return kind.Invalid("d_min", "must not exceed d_max, which is %g", p.DMax)
	case p.NuMin > p.NuMax:
		return kind.Invalid("nu_min", "must not exceed nu_max, which is %g", p.NuMax)
	case p.AlphaMin > p.AlphaMax:
		return kind.Invalid("alpha_min", "must not exceed alpha_max, which is %g", p.AlphaMax)
	case p.byMoments():
		return study.CheckSearch(p.search(form))
	}
	return nil
}

// search returns the calibration by moments within the ranges.
func (p scalingSearch) search(form study.ScalingForm) scaling.Search {
	s := scaling.NewSearch(form.Memory, form.Constant())
	s.Orders = study.Distinct(p.Orders)
	s.D = scaling.Range{Low: p.DMin, High: p.DMax}
	s.Nu = scaling.Range{Low: p.NuMin, High: p.NuMax}
	s.Alpha = scaling.Range{Low: p.AlphaMin, High: p.AlphaMax}
	return s.OnGrid(s.Rows, s.Columns)
}

// likelihood returns the calibration by likelihood within the ranges.
func (p scalingSearch) likelihood(form study.ScalingForm) restart.Search {
	return restart.Search{
		Start: scaling.Model{Memory: form.Memory, Constant: form.Constant()},
		Low:   scaling.Model{D: p.DMin, Nu: p.NuMin, Alpha: p.AlphaMin},
		High:  scaling.Model{D: p.DMax, Nu: p.NuMax, Alpha: p.AlphaMax},
	}
}

// minLength returns the fewest returns that can be calibrated.
func (p scalingSearch) minLength(form study.ScalingForm) int {
	if p.byMoments() {
		return p.search(form).MinLength()
	}
	return restart.MinLength(form.Memory)
}

// likelihoodFit gives an estimate by likelihood the form of one by moments.
func likelihoodFit(e restart.Estimate) scaling.Fit {
	return scaling.Fit{Model: e.Model, Loss: -e.LogLik, Status: e.Status}
}
