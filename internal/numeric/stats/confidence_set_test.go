package stats

import (
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv"
)

// plainMeans resamples one day at a time.
func plainMeans(losses [][]float64, block float64, resamples int) [][]float64 {
	rng, n := random.New(1, "plain", 0), len(losses[0])
	drawn := make([][]float64, len(losses))
	for range resamples {
		sums, day := make([]float64, len(losses)), rng.IntN(n)
		for range n {
			for i := range losses {
				sums[i] += losses[i][day]
			}
			if day = (day + 1) % n; rng.Float64() < 1/block {
				day = rng.IntN(n)
			}
		}
		for i, sum := range sums {
			drawn[i] = append(drawn[i], sum/float64(n)-Mean(losses[i]))
		}
	}
	return drawn
}

// plainSet follows the paper step by step.
func plainSet(losses [][]float64, block float64, resamples int) []float64 {
	drawn := plainMeans(losses, block, resamples)
	p, highest := slices.Repeat([]float64{math.NaN()}, len(losses)), 0.0
	for range losses {
		worst, statistic, ranges := slices.IndexFunc(p, math.IsNaN), 0.0, make([]float64, resamples)
		for i := range losses {
			for j := range losses {
				if i == j || !math.IsNaN(p[i]) || !math.IsNaN(p[j]) {
					continue
				}
				differences := make([]float64, resamples)
				for b := range differences {
					differences[b] = drawn[i][b] - drawn[j][b]
				}
				sd := Of(differences).SD()
				for b, d := range differences {
					ranges[b] = max(ranges[b], d/sd)
				}
				if t := (Mean(losses[i]) - Mean(losses[j])) / sd; t > statistic {
					worst, statistic = i, t
				}
			}
		}
		larger := slices.DeleteFunc(ranges, func(r float64) bool { return r < statistic })
		highest = max(highest, float64(len(larger))/float64(resamples))
		p[worst] = highest
	}
	return p
}

func autocorrelatedLosses(offsets ...float64) (losses [][]float64) {
	for i, offset := range offsets {
		rng, x, state := random.New(1, "losses", i), make([]float64, 200), 0.0
		for t := range x {
			state = 0.5*state + rng.NormFloat64()
			x[t] = state
		}
		x = Demean(x)
		for t := range x {
			x[t] += offset
		}
		losses = append(losses, x)
	}
	return losses
}

func TestConfidenceSetMatchesThePlainOne(t *testing.T) {
	losses := autocorrelatedLosses(0.3, 0, 0.5, 0.1, 0.4)
	set, err := NewConfidenceSet(t.Context(), losses, 8, 20_000, random.New(1, "test", 0))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range plainSet(losses, 8, 20_000) {
		testenv.Within(t, "p", set.P[i].P, want, 5*set.P[i].SE)
	}
}

func TestConfidenceSetStatesItsError(t *testing.T) {
	losses := autocorrelatedLosses(0, 0.25, 0.45)
	var p, se [3]Moments
	for seed := range 200 {
		set, _ := NewConfidenceSet(t.Context(), losses, 8, 500, random.New(1, "test", seed))
		for i, chance := range set.P {
			p[i].Add(chance.P)
			se[i].Add(chance.SE)
		}
	}
	for i := 1; i < 3; i++ {
		testenv.Close(t, "error", se[i].Mean(), p[i].SD(), 0.2)
	}
}

func TestConfidenceSetKeepsEqualModelsTogether(t *testing.T) {
	losses := autocorrelatedLosses(0, 5)
	set, _ := NewConfidenceSet(t.Context(), append(losses, losses...), 8, 200, random.New(1, "test", 0))
	if want := []Chance{{P: 1}, {P: 0}, {P: 1}, {P: 0}}; !slices.Equal(set.P, want) {
		t.Errorf("%+v", set.P)
	}
}
