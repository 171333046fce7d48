package sizes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// A tally counts one test's verdicts on samples from a true null.
type tally struct {
	name                             string
	trials, rejected, warned, silent float64 // silent: rejected without a warning
}

// A study is the tallies of one setting, in the order in which they began.
type study struct{ tallies []*tally }

// add counts a p-value, with whether the product would warn of it. A null one is no test.
func (s *study) add(name string, p float64, warned bool) {
	var own *tally
	for _, t := range s.tallies {
		if t.name == name {
			own = t
		}
	}
	if own == nil {
		own = &tally{name: name}
		s.tallies = append(s.tallies, own)
	}
	if math.IsNaN(p) && !warned {
		return
	}
	own.trials++
	if warned {
		own.warned++
	}
	if p < stats.Significance {
		own.rejected++
		if !warned {
			own.silent++
		}
	}
}

// run repeats a trial, and checks each of its tests: unless it always warns, it
// must reject at least 3% of the time, and at most 7.5% without a warning.
// Both limits are widened by the study's own sampling error.
func run(t *testing.T, setting string, trials int, trial func(s *study, rng *rand.Rand)) {
	t.Helper()
	var s study
	for k := range trials {
		trial(&s, random.New(1, setting, k))
	}
	for _, v := range testenv.NotEmpty(t, s.tallies) {
		what := fmt.Sprintf("%s, %s", v.name, setting)
		t.Logf("%-75s rejects %5.1f%%, %4.1f%% without a warning; warns %3.0f%%", what,
			100*v.rejected/v.trials, 100*v.silent/v.trials, 100*v.warned/v.trials)
		if v.trials > 0 && v.warned == v.trials {
			continue
		}
		margin := func(size float64) float64 { return 2 * math.Sqrt(size*(1-size)/v.trials) }
		testenv.AtLeast(t, what, v.rejected/v.trials, 0.03-margin(0.03))
		testenv.AtMost(t, what, v.silent/v.trials, 0.075+margin(0.075))
	}
}

// sized returns the first value in CI, and the second in the full study.
func sized[T any](quick, full T) T {
	if testenv.Long() {
		return full
	}
	return quick
}

// A drift is a Gaussian AR(1) of variance 1.
type drift struct{ memory, value float64 }

func newDrift(memory float64, rng *rand.Rand) *drift {
	return &drift{memory: memory, value: rng.NormFloat64()}
}

func (d *drift) next(rng *rand.Rand) float64 {
	d.value = d.memory*d.value + math.Sqrt(1-d.memory*d.memory)*rng.NormFloat64()
	return d.value
}
