package garch

import (
	"context"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// withoutDrift holds the variance of a rule constant if it drifts, and that
// costs no more likelihood than chance can gain.
func (s FuzzySpec) withoutDrift(ctx context.Context, data sample, peak solve.Minimum) solve.Minimum {
	box, held := s.box(), 0
	box.Tolerance = 1e-12
	n, size, weights := len(data.y), s.ruleSize(), make([]float64, s.Q+s.P)
	for i := range s.Rules * s.Rules { // holding one rule may set an earlier one adrift
		from := i % s.Rules * size
		Stationary.Coefficients(weights, peak.X[from+ruleShares:from+size])
		news, beta := stats.Sum(weights[:s.Q]), stats.Sum(weights[s.Q:])
		useless := news == 0 && s.Rules == 1
		if box.High[from+ruleShares] == 0 || !useless && !drifts(news, beta, n) {
			continue
		}
		trial, start := box, slices.Clone(peak.X)
		trial.High = slices.Clone(box.High)
		clear(trial.High[from+ruleShares : from+size])
		start[from+ruleLogOmega] = 0
		steady, _ := trial.Minimize(ctx, newFuzzyLikelihood(s, data.y).cost, start) // Fit reports the context's error
		if useless || float64(n)*(steady.F-peak.F) < chanceGain {
			peak, box = steady, trial
			held++
		}
	}
	switch {
	case held == 1 && s.Rules == 1:
		peak.Status = solve.Constant
	case held > 0 && peak.Status == solve.OK:
		peak.Status = solve.Boundary
	}
	return peak
}

// atLimits names each parameter that lies on a limit in some rule.
func (s FuzzySpec) atLimits(peak solve.Minimum) string {
	if peak.Status == solve.Constant {
		return ""
	}
	names := slices.Concat([]string{"width", "centre", "mu", "omega"}, slices.Repeat([]string{"alpha"}, s.Q), slices.Repeat([]string{"beta"}, s.P))
	box := s.box()
	var l limits
	for i, x := range peak.X {
		name := names[i%len(names)]
		if i%len(names) >= ruleShares && x == 1 {
			name = "persistence"
		}
		if !box.Inside(peak.X, i) && !slices.Contains(l, name) {
			l = append(l, name)
		}
	}
	return strings.Join(l, ", ")
}
