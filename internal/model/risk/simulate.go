package risk

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// paths are futures of a tracker that advance together. They draw nothing
// themselves, so the caller can choose the errors, and replay them.
type paths interface {
	// next writes the mean and the scale of each path's next return. Where that
	// return is a mixture, picks has a number between 0 and 1 to choose a part by.
	next(picks, means, scales []float64)
	// observe moves each path past its return.
	observe(y []float64)
}

const (
	pathGroups = 16
	blockSize  = 512 // paths that advance together; they fit in the processor's cache
)

// shocks are standard normal numbers that decide a block of paths. Each step has
// a row of them that become its errors and, for a mixture, a second that become its picks.
type shocks struct {
	paths  int
	values []float64
}

func (s shocks) row(i int) []float64 { return s.values[i*s.paths:][:s.paths] }

// simulator turns shocks into forecasts of one law.
type simulator struct {
	errors    *errorMap
	mixed     bool // the model picks a part at each step
	generator vec.Generator

	// Each is a value for every path of the block.
	means, scales, sums, picks, returns []float64
	design                              design
}

// rows returns the number of rows of shocks that a path takes.
func (s *simulator) rows(horizon int) int {
	if s.mixed {
		return 2 * horizon
	}
	return horizon
}

// normals fills x, or a larger slice in its place, with n standard normal numbers.
func (s *simulator) normals(x []float64, n int) []float64 {
	x = resize(x, (n+vec.Group-1)/vec.Group*vec.Group)
	s.generator.Normal(x)
	return x[:n]
}

// run takes a block of paths to the last step, and leaves the law of the target
// on each in s.means and s.scales. It does not read the last step's errors.
func (s *simulator) run(model tracker, q Question, g shocks) {
	n := g.paths
	s.means, s.scales, s.sums = resize(s.means, n), resize(s.scales, n), resize(s.sums, n)
	s.picks, s.returns = resize(s.picks, n), resize(s.returns, n)
	means, scales, sums, y := s.means, s.scales[:n], s.sums[:n], s.returns[:n]
	clear(sums)
	block := model.launch(n)
	for step := range q.Horizon {
		if s.mixed {
			uniforms(s.picks, g.row(q.Horizon+step))
		}
		block.next(s.picks, means, scales)
		if step == q.Horizon-1 {
			break
		}
		s.errors.apply(y, g.row(step))
		for i, mean := range means {
			y[i] = mean + scales[i]*y[i]
			sums[i] += y[i]
		}
		block.observe(y)
	}
	const vast = 1e100
	for i := range means {
		if q.Cumulative {
			means[i] += sums[i]
		}
		if !(scales[i]+math.Abs(means[i]) < vast) { // the path has exploded
			means[i], scales[i] = 0, vast
		}
	}
}

// use readies s for a model whose next return has the law m.
func (s *simulator) use(m *mixture, rng *rand.Rand) {
	if s.errors == nil || s.errors.law != m.law {
		s.errors = newErrorMap(m.law)
	}
	s.mixed = !m.single
	s.generator.Seed(rng)
}

// simulate replaces the parts of m by one for each path. The last step is left
// exact, which gives a density and far steadier tails than its draws would.
func (s *simulator) simulate(ctx context.Context, models []tracker, q Question, m *mixture, rng *rand.Rand) error {
	s.use(m, rng)
	m.restart()
	groups := groupsOf(models)
	for g := range groups {
		for left := (q.Paths + groups - 1) / groups; left > 0; left -= blockSize {
			if err := ctx.Err(); err != nil {
				return err
			}
			block := shocks{paths: min(left, blockSize)}
			s.design.values = s.normals(s.design.values, block.paths*s.rows(q.Horizon))
			block.values = s.design.values
			weights := s.design.favourTails(block, q.Horizon-1, rng)
			s.run(models[g%len(models)], q, block)
			for i, weight := range weights {
				m.parts = append(m.parts, part{weight: weight, mean: s.means[i], scale: s.scales[i]})
			}
		}
		m.endGroup()
	}
	m.normalize()
	return nil
}

// groupsOf returns the number of groups of paths. Runs of a random filter get
// one each, so that the groups stay independent.
func groupsOf(models []tracker) int {
	if len(models) > 1 {
		return len(models)
	}
	return pathGroups
}
