package batch

import (
	"math/rand/v2"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
)

// randomPoint lies within the limits of a Student GJR, and often on some of them.
func randomPoint(s *Spec, rng *rand.Rand) vector {
	share := func() float64 { return min(max(1.4*rng.Float64()-0.2, 0), 1) }
	b := s.box()
	x := vector{mu: rng.NormFloat64(), omega: s.MinOmega + share(), tail: min(b.low[tail]+share()/2, b.high[tail])}
	left := s.MaxPersistence
	for _, i := range rng.Perm(3) {
		x[rise+i] = left * share()
		left -= x[rise+i]
	}
	return x
}

func TestAStepKeepsTheLimitsAndItsPromise(t *testing.T) {
	s := specOf(GJR, Student)
	b := s.box()
	for seed := range 2000 {
		rng := random.New(3, "test", seed)
		var q quadratic
		for i := range size {
			var row vector
			for j := range row {
				row[j] = rng.NormFloat64()
			}
			for j := range row {
				q.h[j].add(row[j], &row)
			}
			q.g[i] = rng.NormFloat64()
		}
		x, spare := randomPoint(&s, rng), q
		to, promise := s.next(&x, &spare)
		step := to.minus(&x)
		change := q.h.times(&step)
		surprise := promise + q.g.dot(&step) + step.dot(&change)/2
		if !(promise >= 0 && surprise*surprise < 1e-20 && to.persistence() <= s.MaxPersistence+rounding) {
			t.Fatalf("seed %d: %v promises %g, off by %g", seed, to, promise, surprise)
		}
		for i := range to {
			if !(b.low[i] <= to[i] && to[i] <= b.high[i]) {
				t.Fatalf("seed %d: coordinate %d is %g", seed, i, to[i])
			}
		}
	}
}
