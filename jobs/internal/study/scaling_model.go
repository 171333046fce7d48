package study

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/jobs/kind"
)

// The variants of the daily scaling model.
const (
	completeVariant = "complete"
	constantVariant = "constant"
)

// ScalingModel is embedded in the parameters of every kind that takes the
// daily scaling model. It holds no NaN, so a step may have it as an argument.
type ScalingModel struct {
	ScalingChain
	Alpha float64 `key:"alpha" of:"scaling_values" above:"0" max:"10000" only:"variant=complete" doc:"Tail index of the returns: moments of this order and above are infinite."`
	Beta  float64 `key:"beta" of:"scaling_values" min:"1e-30" max:"1e30" doc:"Scale of the returns. In the constant variant, their standard deviation at a restart."`
	ScalingForm
}

// ScalingChain is the exogenous part of the model.
type ScalingChain struct {
	D        float64 `key:"d" of:"scaling_values" min:"0.001" max:"1" doc:"Exponent of the factor a(i) that scales a return of age i, which is 1 at a restart. Below 0.5, volatility decays with age."`
	Nu       float64 `key:"nu" of:"scaling_values" min:"1e-9" max:"1" doc:"Probability of a restart at each step."`
	Leverage float64 `key:"leverage" of:"scaling_values" default:"0" min:"-1" max:"1" doc:"Makes the restart probability nu·(1+leverage) after a fall and nu·(1−leverage) after a rise."`
}

// ScalingForm is the part of the model that is chosen, not calibrated.
type ScalingForm struct {
	Memory  int    `key:"memory" of:"scaling" default:"21" min:"1" max:"100000" doc:"M, the number of past steps that feed the volatility. It is also the span of the curves that are computed or matched."`
	Variant string `key:"variant" of:"scaling" default:"complete" enum:"complete,constant" doc:"The complete model, or the paper's null model, whose volatility has no feedback."`
}

// ImpliesScaling makes a risk kind that follows the daily scaling model run that model.
var ImpliesScaling = []kind.Implied{{Of: "volatility", Key: "model", Value: "scaling"}}

// Constant reports whether the variant is the null model.
func (p ScalingForm) Constant() bool { return p.Variant == constantVariant }

// Model returns the model that the parameters describe.
func (p ScalingModel) Model() scaling.Model {
	return scaling.Model{
		D: p.D, Nu: p.Nu, Alpha: p.Alpha, Beta: p.Beta,
		Memory: p.Memory, Constant: p.Constant(), Leverage: p.Leverage,
	}
}

// Check refuses a leverage that does not suit nu.
func (p ScalingChain) Check() error {
	if p.Nu*(1+math.Abs(p.Leverage)) > 1+1e-12 {
		return kind.Invalid("leverage", "makes a restart probability exceed 1; with nu %g keep it within ±%.4g", p.Nu, 1/p.Nu-1)
	}
	return nil
}

// ScalingRow is a fitted model in a table. Its columns are named like the
// parameters, so that `each` hands it to a later stage.
type ScalingRow struct {
	D        float64 `col:"d" doc:"Exponent of the age factor."`
	Nu       float64 `col:"nu" doc:"Probability of a restart at each step."`
	Alpha    float64 `col:"alpha" doc:"Tail index; null in the constant variant."`
	Beta     float64 `col:"beta" doc:"Scale."`
	Memory   int     `col:"memory,param" doc:"Memory M."`
	Variant  string  `col:"variant,param" doc:"Variant of the model."`
	Leverage float64 `col:"leverage" doc:"Leverage; 0 unless it was fitted."`
}

// NewScalingRow returns the row of a model.
func NewScalingRow(m scaling.Model) ScalingRow {
	row := ScalingRow{
		D: m.D, Nu: m.Nu, Alpha: m.Alpha, Beta: m.Beta, Memory: m.Memory, Variant: completeVariant, Leverage: m.Leverage,
	}
	if m.Constant {
		row.Alpha, row.Variant = math.NaN(), constantVariant
	}
	return row
}

// MaxExactSteps limits the exact curves, whose cost grows with its square.
const MaxExactSteps = 1000

// CheckSearch refuses a calibration by moments that cannot work.
func CheckSearch(s scaling.Search) error {
	switch highest := slices.Max(s.Orders); {
	case s.Memory < 3 || s.Memory > MaxExactSteps:
		return kind.Invalid("memory", "must be from 3 to %d to match moments", MaxExactSteps)
	case !s.Constant && s.Alpha.High <= 2*highest:
		return kind.Invalid("alpha_max", "must be above %g, since the autocorrelation of order %g exists only then", 2*highest, highest)
	}
	return nil
}
