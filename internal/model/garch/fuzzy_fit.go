package garch

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// FuzzySpec chooses the fuzzy GARCH to fit.
type FuzzySpec struct {
	Rules   int
	P, Q    int // lagged variances, from 0, and lagged squares, from 1
	Blend   bool
	Horizon int // the mixture describes the return this many steps ahead (Eq. 34); default 1
	Starts  int // random ones, besides the nested GARCH
}

// FuzzyEstimate is a fitted fuzzy GARCH, with its rules in order of centre
// (Eq. 14). It has no rules when the status is degenerate or too_short.
type FuzzyEstimate struct {
	Fuzzy
	Presample float64 // the sample variance, which starts the Filter
	LogLik    float64 // of the returns after the first Horizon
	Nested    float64 // the log-likelihood of one rule, which is never higher
	Status    solve.Status
	Limits    string // names what lies on a limit of the search
}

// Limits for returns of unit variance. Without the lower ones a rule can close
// in on a few equal returns and make the likelihood infinite.
const (
	minRuleOmega       = 1e-4
	minWidth, maxWidth = 0.1, 100
	maxOffset          = 20 // centres in widths; weights that are logistic in the return would draw them away for ever
)

// Parameters returns the number of parameters that are fitted.
func (s FuzzySpec) Parameters() int {
	if s.Rules == 1 {
		return s.ruleSize() - 2 // a lone rule's membership has no effect
	}
	return s.Rules * s.ruleSize()
}

// MinLength returns the fewest returns that Fit accepts.
func (s FuzzySpec) MinLength() int { return minLength(s.Parameters()) + s.lead() - 1 }

func (s FuzzySpec) lead() int     { return max(s.Horizon, 1) }
func (s FuzzySpec) ruleSize() int { return ruleShares + s.Q + s.P }

// Fit returns the highest peak of the likelihood that it finds. The only error
// is the context's.
func (s FuzzySpec) Fit(ctx context.Context, y []float64, seed uint64) (FuzzyEstimate, error) {
	data, status := standardise(y, s.MinLength())
	if status != solve.OK {
		return FuzzyEstimate{Presample: math.NaN(), LogLik: math.NaN(), Nested: math.NaN(), Status: status}, nil
	}
	single := s
	single.Rules = 1
	nested := single.climb(ctx, data, [][]float64{
		s.ruleStart(data.mean, 1, 0.1, 0.8), s.ruleStart(data.mean, 1, 0.02, 0.97), s.ruleStart(data.mean, 1, 0.3, 0.1),
	})
	nested = single.withoutDrift(ctx, data, nested)
	best := nested
	if s.Rules > 1 {
		starts := s.starts(data, nested.X, seed)
		best = s.withoutDrift(ctx, data, s.climb(ctx, data, starts))
		if best.F > nested.F {
			best = solve.Minimum{X: starts[0], F: nested.F, Status: nested.Status}
		}
	}
	logLik := func(m solve.Minimum) float64 { return -float64(len(y)-s.lead()) * (m.F + math.Log(data.sd)) }
	return FuzzyEstimate{
		Fuzzy: s.decode(best.X, data.sd), Presample: data.sd * data.sd,
		LogLik: logLik(best), Nested: logLik(nested), Status: best.Status, Limits: s.atLimits(best),
	}, ctx.Err()
}

func (s FuzzySpec) box() solve.Smooth {
	inf := math.Inf(1)
	low := append([]float64{1. / maxWidth, -maxOffset, -inf, math.Log(minRuleOmega)}, newLags(s.Q+s.P, 0)...)
	high := append([]float64{1 / minWidth, maxOffset, inf, math.Log(MaxOmega)}, newLags(s.Q+s.P, 1)...)
	return solve.Smooth{Low: slices.Repeat(low, s.Rules), High: slices.Repeat(high, s.Rules)}
}

// climb takes every start part of the way, and the most promising to the top.
func (s FuzzySpec) climb(ctx context.Context, data sample, starts [][]float64) solve.Minimum {
	cost, peaks := newFuzzyLikelihood(s, data.y).cost, make([]solve.Minimum, len(starts))
	for i, start := range starts {
		peaks[i].X = start
	}
	advance := func(iterations int, tolerance float64) {
		box := s.box()
		box.Iterations, box.Tolerance = iterations, tolerance
		for i := range peaks {
			var err error
			peaks[i], err = box.Minimize(ctx, cost, peaks[i].X)
			if err != nil {
				return // Fit reports the context's error
			}
		}
		slices.SortStableFunc(peaks, func(a, b solve.Minimum) int { return cmp.Compare(a.F, b.F) })
	}
	advance(5*s.Parameters(), 1e-7)
	peaks = peaks[:min(len(peaks), 3+len(peaks)/8)]
	advance(0, 1e-12)
	return peaks[0]
}

// starts returns copies of the nested rule around different centres, whose
// likelihood is the nested one, and then the random starts.
func (s FuzzySpec) starts(data sample, nested []float64, seed uint64) [][]float64 {
	starts := [][]float64{slices.Repeat(nested, s.Rules)}
	for l := range s.Rules {
		starts[0][l*s.ruleSize()+ruleOffset] = float64(l) - float64(s.Rules-1)/2
	}
	for i := range s.Starts {
		rng := random.New(seed, "fuzzy start", i)
		var x []float64
		for range s.Rules {
			x = append(x, s.randomRule(data.mean, rng)...)
		}
		starts = append(starts, x)
	}
	return starts
}

func (s FuzzySpec) randomRule(mean float64, rng *rand.Rand) []float64 {
	between := func(low, high float64) float64 { return low * math.Pow(high/low, rng.Float64()) }
	persistence := 1 - between(0.003, 0.6)
	alpha := persistence * between(0.005, 0.4)
	x := s.ruleStart(mean+0.1*rng.NormFloat64(), between(0.2, 5), alpha, persistence-alpha)
	x[ruleSharpness], x[ruleOffset] = between(0.05, 2), 1.5*rng.NormFloat64()
	return x
}

// ruleStart spreads a total α and β evenly over the lags; level multiplies the
// ω that would give unit variance.
func (s FuzzySpec) ruleStart(mu, level, alpha, beta float64) []float64 {
	shares := slices.Concat(newLags(s.Q, alpha/float64(s.Q)), newLags(s.P, beta/float64(s.P)))
	omega := level * (1 - stats.Sum(shares))
	Stationary.Of(shares, shares)
	return append([]float64{1, 0, mu, math.Log(omega)}, shares...)
}

// decode returns the model at x for returns of standard deviation sd.
func (s FuzzySpec) decode(x []float64, sd float64) Fuzzy {
	m := Fuzzy{Blend: s.Blend}
	for x := range slices.Chunk(x, s.ruleSize()) {
		width, coefficients := sd/x[ruleSharpness], make([]float64, s.Q+s.P)
		Stationary.Coefficients(coefficients, x[ruleShares:])
		m.Rules = append(m.Rules, Rule{
			Centre: x[ruleOffset] * width, Width: width, Mu: x[ruleMu] * sd, Omega: math.Exp(x[ruleLogOmega]) * sd * sd,
			Alpha: coefficients[:s.Q:s.Q], Beta: coefficients[s.Q:],
		})
	}
	slices.SortStableFunc(m.Rules, func(a, b Rule) int { return cmp.Compare(a.Centre, b.Centre) })
	return m
}
