package history

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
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
	chance  float64 // of a candidate at a step
	meanGap float64 // −1/ln(1−chance)

	rng       *rand.Rand
	age       int     // at the first step of the next block, unless that restarts
	candidate int     // counted from that step
	previous  float64 // the residual before that step; 0 at the start
	runs      []run   // of the present block
}

func newClock(m scaling.Model) clock {
	c := clock{model: m, chance: max(m.RestartAfter(-1), m.RestartAfter(1))}
	c.meanGap = -1 / math.Log1p(-c.chance)
	return c
}

func (c *clock) start(rng *rand.Rand) {
	c.rng, c.previous, c.runs = rng, 0, c.runs[:0]
	c.age = c.model.AgeQuantile(rng.Float64()) + 1
	c.candidate = c.gap() - 1
}

// gap draws the geometric number of steps to the next candidate.
func (c *clock) gap() int { return 1 + int(min(c.rng.ExpFloat64()*c.meanGap, 1<<52)) }

// advance finds the runs of the block whose residuals are z.
func (c *clock) advance(z *[block]float64) {
	c.runs = c.runs[:0]
	current := run{age: c.age}
	for ; c.candidate < block; c.candidate += c.gap() {
		t, before := c.candidate, c.previous
		if t > 0 {
			before = z[t-1]
		}
		if c.model.Leverage != 0 && c.rng.Float64()*c.chance >= c.model.RestartAfter(before) {
			continue
		}
		current.to = t
		if t > 0 {
			c.runs = append(c.runs, current)
		}
		current = run{from: t, age: 1}
	}
	current.to = block
	c.runs = append(c.runs, current)
	c.age, c.candidate, c.previous = current.age+block-current.from, c.candidate-block, z[block-1]
}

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
