package history

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// A run is a stretch of a block with no restart after its first step.
type run struct {
	from, to int
	age      int // at from
}

// A clock is the chain of ages (Eq. 16 and 17). It jumps from one candidate
// restart to the next instead of tossing a coin at each step. Candidates come at
// the higher of the two restart probabilities, and leverage thins them.
type clock struct {
	model   scaling.Model
	meanGap float64    // −1/ln(1−p), where p is the chance of a candidate at a step
	kept    [2]float64 // the share of candidates that restart, after a rise and after a fall

	// Each candidate takes one of the pairs, which are drawn many at a time.
	source       vec.Generator
	logs, tosses []float64

	age       int        // at the first step of the next block, unless that restarts
	candidate int        // counted from that step
	previous  float64    // the residual before that step
	runs      []run      // of the present block
	restarts  [block]int // room for the steps at which that block restarts
}

func newClock(m scaling.Model) clock {
	afterRise, afterFall := m.RestartAfter(1), m.RestartAfter(-1)
	chance := max(afterRise, afterFall)
	return clock{model: m, meanGap: -1 / math.Log1p(-chance), kept: [2]float64{afterRise / chance, afterFall / chance}}
}

func (c *clock) start(rng *rand.Rand) {
	c.source.Seed(rng)
	c.logs, c.runs = nil, c.runs[:0]
	c.age = c.model.AgeQuantile(rng.Float64()) + 1
	c.candidate = c.gap(-rng.ExpFloat64()) - 1
	c.previous = rng.Float64() - 0.5 // only its sign matters
}

// gap turns the logarithm of a uniform number into the geometric number of steps
// to the next candidate.
func (c *clock) gap(logU float64) int {
	steps := -logU * c.meanGap
	if steps < 1<<52 {
		return 1 + int(steps)
	}
	return 1 << 52
}

// advance finds the runs of the block whose residuals are z.
func (c *clock) advance(z *[block]float64) {
	c.runs = c.runs[:0]
	from, age := 0, c.age
	for _, t := range c.thin(z) {
		if t > 0 {
			c.runs = append(c.runs, run{from: from, to: t, age: age})
		}
		from, age = t, 1
	}
	c.runs = append(c.runs, run{from: from, to: block, age: age})
	c.age = age + block - from
}

// thin returns the steps of the block that restart. No branch depends on a sign
// or a toss, because the processor would guess half of them wrong.
func (c *clock) thin(z *[block]float64) []int {
	t, n := c.candidate, 0
	logs, tosses := c.logs, c.tosses
	for t < block {
		if len(logs) == 0 {
			logs, tosses = c.source.Pairs(2 * vec.Group)
		}
		before := c.previous
		if t > 0 {
			before = z[t-1]
		}
		c.restarts[n] = t
		n += negative(tosses[0] - c.kept[negative(before)])
		t += c.gap(logs[0])
		logs, tosses = logs[1:], tosses[1:]
	}
	c.logs, c.tosses = logs, tosses
	c.candidate, c.previous = t-block, z[block-1]
	return c.restarts[:n]
}

// negative is the sign bit of x.
func negative(x float64) int { return int(math.Float64bits(x) >> 63) }

// ages writes the ages of the present block from a step on.
func (c *clock) ages(dst []int, from int) {
	for _, r := range c.runs {
		for t := max(r.from, from); t < min(r.to, from+len(dst)); t++ {
			dst[t-from] = r.age + t - r.from
		}
	}
}

// restartsBefore counts the restarts of the present block before a step.
func (c *clock) restartsBefore(step int) int {
	n := 0
	for _, r := range c.runs {
		if r.age == 1 && r.from < step {
			n++
		}
	}
	return n
}
