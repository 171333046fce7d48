package league

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Rules say how a league is ranked.
type Rules struct {
	Loss       Loss
	Confidence float64
	Resamples  int
}

// Pair sets a model beside a rival. Its test is Diebold and Mariano's.
type Pair struct {
	Gain  float64 // the rival's mean loss less the model's
	Noise float64 // a bound on the simulation error of Gain
	stats.MeanTest
}

// Standing is a model's place in a league.
type Standing struct {
	Model     int // its index in the Sheet
	Rank      int // from 1; equals share one
	Set       stats.Chance
	InSet     bool
	Pair              // with the leader
	Low, High float64 // the bootstrap interval of Gain, at the confidence of the rules
}

// League is the standings, the best first, and what makes them unsure.
type League struct {
	Standings []Standing
	Short     bool // the forecasts are too few, so the set is too small too often
	Doubted   bool // a model is ruled out, but its losses less the leader's are skewed
	Close     bool // other resamples could change the set
	Noisy     bool // other simulated paths could change the set or the order
}

// Pair compares two models of the sheet.
func (s Sheet) Pair(model, rival int, loss Loss) Pair {
	own, other := s.Records[model], s.Records[rival]
	gains := make([]float64, len(s.Days))
	for t := range gains {
		gains[t] = other.Losses[loss][t] - own.Losses[loss][t]
	}
	p := Pair{Gain: stats.Mean(gains), MeanTest: stats.DieboldMariano(gains, s.Overlap())}
	if model != rival {
		p.Noise = math.Hypot(s.Noise(model, loss), s.Noise(rival, loss))
	}
	switch {
	case p.Doubt != stats.NoDoubt || math.IsNaN(p.P):
	case loss != Log && s.fewBreaches():
		p.Doubt = stats.TooFew
	case loss == Log && p.P < stats.Significance:
		p.Doubt = risk.DoubtThinWinner(p.Gain, own.TailWeight, other.TailWeight)
	}
	return p
}

// Noise returns a bound on the simulation error of a model's mean loss. It is 0 for exact forecasts.
func (s Sheet) Noise(model int, loss Loss) float64 {
	squares := 0.0
	for _, se := range s.Records[model].Noise[loss] {
		squares += se * se
	}
	return math.Sqrt(squares) / float64(len(s.Days))
}

// fewBreaches reports whether no level has enough of them for a test of its losses.
func (s Sheet) fewBreaches() bool {
	trial := risk.Trial{Levels: s.Levels, Overlap: s.Overlap()}
	for i := range s.Levels {
		if !trial.FewBreaches(len(s.Days), i) {
			return false
		}
	}
	return true
}

// Rank takes a sheet in which every model has the loss. The only error is the context's.
func (s Sheet) Rank(ctx context.Context, rules Rules, rng *rand.Rand) (League, error) {
	series, means := make([][]float64, len(s.Records)), make([]float64, len(s.Records))
	for m, r := range s.Records {
		series[m], means[m] = r.Losses[rules.Loss], s.Mean(m, rules.Loss)
	}
	block, enough := stats.BlockLength(len(s.Days), s.Overlap())
	set, err := stats.NewConfidenceSet(ctx, series, block, rules.Resamples, rng)
	if err != nil {
		return League{}, err
	}
	l := League{Short: !enough || rules.Loss != Log && s.fewBreaches()}
	alpha, leader := 1-rules.Confidence, slices.Index(means, slices.Min(means))
	width := distuv.UnitNormal.Quantile(1 - alpha/2)
	for m := range s.Records {
		st := Standing{Model: m, Rank: 1, Set: set.P[m], InSet: set.P[m].P >= alpha-1e-12, Pair: s.Pair(m, leader, rules.Loss)}
		st.Low, st.High = st.Gain-width*set.SE[m][leader], st.Gain+width*set.SE[m][leader]
		for rival, mean := range means {
			if mean < means[m] {
				st.Rank++
			}
			if math.Abs(mean-means[m]) < 2*math.Hypot(s.Noise(m, rules.Loss), s.Noise(rival, rules.Loss)) && rival != m {
				l.Noisy = true
			}
		}
		l.Doubted = l.Doubted || !st.InSet && st.Doubt == stats.Skewed
		l.Close = l.Close || st.Set.Near(alpha)
		l.Noisy = l.Noisy || st.couldCross(st.Set.P, alpha)
		l.Standings = append(l.Standings, st)
	}
	slices.SortStableFunc(l.Standings, func(a, b Standing) int { return cmp.Compare(a.Rank, b.Rank) })
	return l, nil
}

// Noisy reports whether other simulated paths could change the pair's verdict at 5%.
func (p Pair) Noisy() bool { return p.couldCross(p.P, stats.Significance) }

// couldCross reports whether the noise could carry a two-sided p-value of the pair's gain across a level.
func (p Pair) couldCross(pValue, level float64) bool {
	normal := distuv.UnitNormal
	return p.SE > 0 && math.Abs(normal.Quantile(pValue/2)-normal.Quantile(level/2)) < 2*p.Noise/p.SE
}
