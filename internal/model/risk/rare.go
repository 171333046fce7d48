package risk

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A crash lies where hardly any simulated path ends, so their mixture has far too
// little density there. Subset simulation (Au and Beck, 2001) walks the paths out
// to it: keep the share that ends farthest out, copy those back to the full
// number, let the copies wander without ending any nearer, and repeat. The
// product of the shares is the chance of so large a return. Times the mean hazard
// of the last step on the paths that got there, it is the density.

const (
	keptShare = 0.4
	wanders   = 5 // tries of each path in a round
	maxRounds = 300
	// With a larger relative error, one island carries nearly all of the estimate.
	maxRareError = 0.6
	// The paths of all islands are at least so many, and hold at most so many shocks.
	minRarePaths, maxRareShocks = 4096, 1 << 23
)

// An island is a group of paths that are copied among themselves only, so that
// the islands' estimates are independent.
type island struct {
	model tracker
	shocks
	ends      []float64 // the targets times the side, so that lower is farther out
	logChance float64   // of ending as far out as all its paths do
}

// expedition is the search for the density at one point.
type expedition struct {
	*simulator
	question Question
	side     float64 // -1 for a point in the upper tail
	islands  []*island
	stride   float64 // the share of new noise in a try
	trial    island
}

// rareScore returns the log density at x, which lies in the lower tail if side
// is 1 and in the upper one if it is -1. It is NaN where it cannot be estimated.
// It follows simulate, for the same models and question.
func (s *simulator) rareScore(ctx context.Context, models []tracker, q Question, x, side float64, rng *rand.Rand) (score, error) {
	e := &expedition{simulator: s, question: q, side: side, stride: 0.6}
	groups, rows := groupsOf(models), s.rows(q.Horizon)
	n := min(max(q.Paths, minRarePaths), maxRareShocks/rows) / groups
	for g := range groups {
		is := &island{model: models[g%len(models)], shocks: shocks{paths: n, values: s.normals(nil, n*rows)}}
		e.finish(is)
		e.islands = append(e.islands, is)
	}
	for range maxRounds {
		if err := ctx.Err(); err != nil {
			return score{}, err
		}
		limit := max(e.nextLimit(), side*x)
		for _, is := range e.islands {
			is.keep(limit, rng)
		}
		for range wanders {
			e.wander(limit)
		}
		if limit > side*x {
			continue
		}
		if found := e.density(x); found.noise.se() < maxRareError {
			return found, nil
		}
		break
	}
	return score{value: math.NaN(), noise: make(noise, groups)}, nil
}

// finish runs the paths of an island to their ends.
func (e *expedition) finish(is *island) {
	e.run(is.model, e.question, is.shocks)
	is.ends = resize(is.ends, is.paths)
	e.errors.apply(is.ends, is.row(e.question.Horizon-1))
	for i, z := range is.ends {
		is.ends[i] = e.side * (e.means[i] + e.scales[i]*z)
	}
}

// living returns the islands that have not lost all their paths.
func (e *expedition) living() []*island {
	return slices.DeleteFunc(slices.Clone(e.islands), func(is *island) bool { return math.IsInf(is.logChance, -1) })
}

func (e *expedition) nextLimit() float64 {
	var ends []float64
	for _, is := range e.living() {
		ends = append(ends, is.ends...)
	}
	return stats.Select(ends, int(keptShare*float64(len(ends))))
}

// keep replaces the paths that end above the limit by copies of the others.
func (is *island) keep(limit float64, rng *rand.Rand) {
	var kept, lost []int
	for i, end := range is.ends {
		if end <= limit {
			kept = append(kept, i)
		} else {
			lost = append(lost, i)
		}
	}
	is.logChance += math.Log(float64(len(kept)) / float64(is.paths))
	if len(kept) == 0 {
		return
	}
	first := rng.IntN(len(kept))
	for k, i := range lost {
		is.take(i, is, kept[(first+k)%len(kept)])
	}
}

// take makes path i a copy of path j of another island, or of the same.
func (is *island) take(i int, from *island, j int) {
	is.ends[i] = from.ends[j]
	for row := 0; row < len(is.values); row += is.paths {
		is.values[row+i] = from.values[row+j]
	}
}

// wander mixes new noise into the shocks, which leaves them standard normal, and
// accepts the paths that still end beyond the limit.
func (e *expedition) wander(limit float64) {
	const bestRate = 0.35
	tried, accepted, rest := 0, 0, math.Sqrt(1-e.stride*e.stride)
	for _, is := range e.living() {
		trial := &e.trial
		trial.model, trial.shocks = is.model, shocks{paths: is.paths, values: e.normals(trial.values, len(is.values))}
		for i, old := range is.values {
			trial.values[i] = rest*old + e.stride*trial.values[i]
		}
		e.finish(trial)
		for i, end := range trial.ends {
			if end <= limit {
				is.take(i, trial, i)
				accepted++
			}
		}
		tried += is.paths
	}
	e.stride = min(e.stride*math.Exp(float64(accepted)/float64(tried)-bestRate), 1)
}

// density follows the last round, after which all paths end beyond x.
func (e *expedition) density(x float64) score {
	last := e.errors.law
	if e.side < 0 {
		last = last.Mirror()
	}
	top := math.Inf(-1)
	for _, is := range e.islands {
		top = max(top, is.logChance)
	}
	groups, densities := make([]group, len(e.islands)), make([]float64, len(e.islands))
	for g, is := range e.islands {
		groups[g].weight = 1 / float64(len(groups))
		if math.IsInf(is.logChance, -1) {
			continue
		}
		e.run(is.model, e.question, is.shocks)
		var hazard stats.Moments
		for i, scale := range e.scales {
			z := e.side * (x - e.means[i]) / scale
			hazard.Add(math.Exp(law.LogDensity(last, z)) / (scale * last.CDF(z)))
		}
		densities[g] = groups[g].weight * math.Exp(is.logChance-top) * hazard.Mean()
	}
	total := stats.Sum(densities)
	return score{value: top + math.Log(total), noise: newNoise(groups, densities, 1/total)}
}
