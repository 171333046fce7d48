package restart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Expected returns νT, the number of restarts in a series, rounded.
func Expected(m scaling.Model, length int) int { return int(math.Round(m.Nu * float64(length))) }

// Mark returns which steps are taken to be restarts: the νT most probable, the
// earlier of equals first.
func Mark(m scaling.Model, probability []float64) []bool {
	known := slices.DeleteFunc(slices.Clone(probability), math.IsNaN)
	marked, left := make([]bool, len(probability)), min(Expected(m, len(probability)), len(known))
	if left == 0 {
		return marked
	}
	least := stats.Select(known, len(known)-left)
	for t, p := range probability {
		if p > least {
			marked[t], left = true, left-1
		}
	}
	for t, p := range probability {
		if p == least && left > 0 {
			marked[t], left = true, left-1
		}
	}
	return marked
}

// Endogenous returns Y = X/a(I), with the ages that the marked restarts imply.
// It is NaN before the first of them, where the age is unknown.
func Endogenous(m scaling.Model, x []float64, marked []bool) []float64 {
	y, age := make([]float64, len(x)), 0
	for t, v := range x {
		switch {
		case marked[t]:
			age = 1
		case age > 0:
			age++
		default:
			y[t] = math.NaN()
			continue
		}
		y[t] = v / m.Factor(age)
	}
	return y
}

// Volatility returns S of Eq. 36 over the horizon that ends at each step. It is
// NaN where one of those values is missing.
func Volatility(y []float64, horizon int) []float64 {
	s := make([]float64, len(y))
	for t := range s {
		s[t] = math.NaN()
		if t+1 >= horizon {
			total := 0.0
			for _, v := range y[t+1-horizon : t+1] {
				total += v * v
			}
			s[t] = math.Sqrt(total / float64(horizon))
		}
	}
	return s
}

// VolatilityDensity returns the density of S at s > 0, for a horizon of at most
// Memory+1: Eq. 38, or Eq. 37 at a single σ for the constant variant.
func VolatilityDensity(m scaling.Model, horizon int, s float64) float64 {
	half := float64(horizon) / 2
	ratio := float64(horizon) * s * s / (m.Beta * m.Beta)
	if m.Constant {
		return 2 / s * math.Exp(half*math.Log(ratio/2)-ratio/2-logGamma(half))
	}
	return 2 / s * math.Exp(half*math.Log(ratio)-(m.Alpha/2+half)*math.Log1p(ratio)-mathext.Lbeta(m.Alpha/2, half))
}

// Found counts the true restarts, and how many of them have a marked step
// within tolerance.
func Found(truth, marked []bool, tolerance int) (found, restarts int) {
	for t, restarted := range truth {
		if !restarted {
			continue
		}
		restarts++
		if slices.Contains(marked[max(t-tolerance, 0):min(t+tolerance+1, len(marked))], true) {
			found++
		}
	}
	return found, restarts
}
