package restart

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// An axis is one coordinate of a search. Equal limits fix it.
type axis struct {
	start, low, high float64
	step             float64 // spread of the first trials
}

const (
	// bend is the curvature of the log-likelihood, in units of the trials'
	// spread, that the spread adapts to. A trial then lies some ten units below
	// the top: well beyond the filter's noise, yet where a quadratic still fits.
	bend = 4.0
	// reach is how far, in the same units, a fitted quadratic is trusted.
	reach     = 3.5
	maxRounds = 20
	// enough is the gain in log-likelihood below which the search has converged.
	enough = 0.5
)

// A climber maximises a noisy log-likelihood by response surfaces. Each round
// scatters trials around the centre, fits them a quadratic, moves to its top and
// reshapes the scatter to its curvature. Regression averages the noise away,
// where a simplex would settle on a lucky trial.
type climber struct {
	axes   []axis
	free   []int      // the axes that move
	centre []float64  // on every axis
	spread *mat.Dense // maps standard offsets to moves along the free axes
	shrink mat.Dense  // its inverse
	points [][]float64
	values []float64
}

// A Move ends a round: it takes the centre to the top of the round's quadratic.
type Move struct {
	Centre []float64
	Gain   float64 // that the quadratic expects
}

// climb gives f the trials of a round together, and takes a value for each. It
// follows the moves that are known from an earlier climb, and adds its own.
func climb(ctx context.Context, axes []axis, rng *rand.Rand, moves *[]Move, f func(points [][]float64) ([]float64, error)) ([]float64, solve.Status, error) {
	c := newClimber(axes)
	for round, calm := 0, 0; round < maxRounds && c.invert(); round++ {
		first := len(c.points)
		c.scatter(rng)
		values, err := f(c.points[first:])
		if err != nil {
			return nil, "", err
		}
		c.values = append(c.values, values...)
		q, ok := c.fit(first)
		if !ok {
			return c.centre, solve.Degenerate, nil
		}
		if round == len(*moves) {
			move, err := c.move(ctx, q)
			if err != nil {
				return nil, "", err
			}
			*moves = append(*moves, move)
		}
		move := (*moves)[round]
		c.centre = move.Centre
		if move.Gain < enough {
			calm++
		}
		if calm == 2 {
			return c.centre, c.status(), nil
		}
		c.reshape(q)
	}
	return c.centre, solve.NotConverged, nil
}

func newClimber(axes []axis) *climber {
	c := &climber{axes: axes}
	for i, a := range axes {
		c.centre = append(c.centre, min(max(a.start, a.low), a.high))
		if a.high > a.low {
			c.free = append(c.free, i)
		}
	}
	c.spread = mat.NewDense(len(c.free), len(c.free), nil)
	for k, i := range c.free {
		c.spread.Set(k, k, min(axes[i].step, (axes[i].high-axes[i].low)/4))
	}
	return c
}

// invert updates shrink, and reports whether the spread still has every direction.
func (c *climber) invert() bool { return c.shrink.Inverse(c.spread) == nil }

// scatter adds opposite pairs of points, twice as many as a quadratic
// has coefficients.
func (c *climber) scatter(rng *rand.Rand) {
	n := len(c.free)
	offset, move := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for range (n+1)*(n+2)/2 + 2 {
		for k := range n {
			offset.SetVec(k, math.Sqrt(3)*(2*rng.Float64()-1))
		}
		move.MulVec(c.spread, offset)
		for _, sign := range []float64{1, -1} {
			point := slices.Clone(c.centre)
			for k, i := range c.free {
				point[i] = min(max(point[i]+sign*move.AtVec(k), c.axes[i].low), c.axes[i].high)
			}
			c.points = append(c.points, point)
		}
	}
}

// offset returns a point's place relative to the centre, in units of the spread.
func (c *climber) offset(point []float64) *mat.VecDense {
	z := mat.NewVecDense(len(c.free), nil)
	for row := range c.free {
		for k, i := range c.free {
			z.SetVec(row, z.AtVec(row)+c.shrink.At(row, k)*(point[i]-c.centre[i]))
		}
	}
	return z
}

// A quadratic is slope·z − Σ curvature[j] (direction j · z)² / 2.
type quadratic struct {
	slope      *mat.VecDense
	directions mat.Dense // in columns
	curvature  []float64
}

func (q *quadratic) at(z *mat.VecDense) float64 {
	value := mat.Dot(q.slope, z)
	for j, curvature := range q.curvature {
		along := mat.Dot(q.directions.ColView(j), z)
		value -= curvature * along * along / 2
	}
	return value
}

// fit regresses the trials from first on, and the earlier ones within reach.
func (c *climber) fit(first int) (q *quadratic, ok bool) {
	n := len(c.free)
	var design, values []float64
	for p, point := range c.points {
		z := c.offset(point)
		if p < first && z.Norm(2) > reach {
			continue
		}
		values = append(values, c.values[p]-c.values[first])
		design = append(append(design, 1), z.RawVector().Data...)
		for i := range n {
			for j := range i {
				design = append(design, -z.AtVec(i)*z.AtVec(j))
			}
			design = append(design, -z.AtVec(i)*z.AtVec(i)/2)
		}
	}
	var solution mat.VecDense
	err := solution.SolveVec(mat.NewDense(len(values), len(design)/len(values), design), mat.NewVecDense(len(values), values))
	if err != nil || !(solution.Norm(2) < math.Inf(1)) {
		return nil, false
	}
	coefficients := solution.RawVector().Data
	hessian, next := mat.NewSymDense(n, nil), 1+n
	for i := range n {
		for j := range i + 1 {
			hessian.SetSym(i, j, coefficients[next])
			next++
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(hessian, true) {
		return nil, false
	}
	q = &quadratic{slope: mat.NewVecDense(n, coefficients[1:1+n]), curvature: eigen.Values(nil)}
	eigen.VectorsTo(&q.directions)
	for j := range q.curvature {
		q.curvature[j] = max(q.curvature[j], bend/4) // anything flatter is mostly noise
	}
	return q, true
}

// move finds the top of q within reach and the limits.
func (c *climber) move(ctx context.Context, q *quadratic) (Move, error) {
	box := solve.Box{Tolerance: 1e-6, Step: 0.01}
	for _, a := range c.axes {
		box.Low, box.High = append(box.Low, a.low), append(box.High, a.high)
	}
	wall := bend + q.slope.Norm(2)
	top, err := box.Minimize(ctx, func(point []float64) float64 {
		z := c.offset(point)
		beyond := max(z.Norm(2)-reach, 0)
		return wall*beyond*beyond - q.at(z)
	}, c.centre)
	return Move{Centre: top.X, Gain: -top.F}, err
}

// reshape stretches the spread towards a curvature of bend in every direction,
// by at most a factor of two, and never beyond the limits' width.
func (c *climber) reshape(q *quadratic) {
	c.spread.Mul(c.spread, &q.directions)
	for j, curvature := range q.curvature {
		stretch := max(math.Sqrt(bend/curvature), 0.5)
		for k, i := range c.free {
			stretch = min(stretch, (c.axes[i].high-c.axes[i].low)/4/math.Abs(c.spread.At(k, j)))
		}
		for k := range c.free {
			c.spread.Set(k, j, c.spread.At(k, j)*stretch)
		}
	}
}

func (c *climber) status() solve.Status {
	for _, i := range c.free {
		searched := scaling.Range{Low: c.axes[i].low, High: c.axes[i].high}
		if searched.IsAtLimit(c.centre[i]) {
			return solve.Boundary
		}
	}
	return solve.OK
}
