package scaling

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Range is a closed interval. Equal ends fix a parameter.
type Range struct{ Low, High float64 }

// Search describes a calibration by the method of moments (Section V).
type Search struct {
	Memory       int
	Constant     bool
	Orders       []float64
	D, Nu, Alpha Range
	// The loss is first mapped on Rows values of D by Columns values of ln ν.
	Rows, Columns int
}

// NewSearch returns the paper's calibration, of order 1, over wide ranges.
func NewSearch(memory int, constant bool) Search {
	return Search{
		Memory: memory, Constant: constant, Orders: []float64{1},
		D: Range{Low: 0.01, High: 0.5}, Nu: Range{Low: 1e-5, High: 1}, Alpha: Range{Low: 3, High: 50},
		Rows: 50, Columns: 11,
	}
}

// OnGrid returns the search with another size of surface. A fixed parameter
// takes a single row or column.
func (s Search) OnGrid(rows, columns int) Search {
	s.Rows, s.Columns = rows, columns
	if s.D.Low == s.D.High {
		s.Rows = 1
	}
	if s.Nu.Low == s.Nu.High {
		s.Columns = 1
	}
	return s
}

// MinLength returns the fewest returns that can be calibrated.
func (s Search) MinLength() int { return max(100, 4*s.Memory) }

// alphas is the part of α's range in which every r_q exists.
func (s Search) alphas() Range {
	r := s.Alpha
	for _, q := range s.Orders {
		r.Low = max(r.Low, 2*q)
	}
	return r
}

// Limits names those of D, ν and α that lie on a limit of their range, and the leverage if it was fitted.
func (s Search) Limits(m Model, fittedLeverage bool) string {
	var names []string
	add := func(name string, value float64, r Range) {
		if r.IsAtLimit(value) {
			names = append(names, name)
		}
	}
	add("d", m.D, s.D)
	add("nu", math.Log(m.Nu), s.Nu.log())
	if !m.Constant {
		add("alpha", math.Log(m.Alpha), s.alphas().log())
	}
	if fittedLeverage {
		add("leverage", m.Leverage, Range{Low: -1, High: 1})
	}
	return strings.Join(names, ", ")
}

// Fit is a model with its loss (Eq. 30). Alpha is NaN in a Constant model.
type Fit struct {
	Model
	Loss   float64
	Status solve.Status
}

// Calibrate removes the mean of x and returns every local minimum of the loss,
// the best first. There is always one Fit: when the returns cannot be
// calibrated its Status says why and its parameters are NaN. The only error is
// the context's.
func (s Search) Calibrate(ctx context.Context, x []float64) ([]Fit, error) {
	if len(x) < s.MinLength() {
		return []Fit{s.failed(solve.TooShort)}, nil
	}
	target, err := s.Measure(ctx, x)
	if err != nil {
		return nil, err
	}
	return s.match(ctx, target)
}

func (s Search) match(ctx context.Context, target []facts.Curves) ([]Fit, error) {
	surface, err := s.Map(ctx, target, 0, s.Rows)
	if err != nil {
		return nil, err
	}
	return s.Minima(ctx, target, surface)
}

// Measure returns the curves to be matched: those of x less its mean, for each order.
func (s Search) Measure(ctx context.Context, x []float64) ([]facts.Curves, error) {
	x = stats.Demean(x)
	target := make([]facts.Curves, len(s.Orders))
	for i, q := range s.Orders {
		var err error
		target[i], err = facts.Measure(ctx, x, q, s.Memory)
		if err != nil {
			return nil, err
		}
	}
	return target, nil
}

// Point is a place on the loss surface, at its best α.
type Point struct{ D, Nu, Alpha, Loss float64 }

// Row is the loss surface at one D.
type Row struct {
	Points []Point // on the grid of ν
	Floors []Point // the local minima over ν, between the grid's points
}

// Map maps the rows [from, to) of the surface. Its valleys are much narrower than
// any affordable grid, so their floors are located too.
func (s Search) Map(ctx context.Context, target []facts.Curves, from, to int) (rows []Row, _ error) {
	loss := s.objective(target)
	for i := from; i < to; i++ {
		row, err := loss.row(ctx, i)
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (o objective) row(ctx context.Context, i int) (Row, error) {
	s := o.Search
	at := o.along(s.D.at(i, s.Rows), s.Nu.Low)
	logNu := s.Nu.log()
	row := Row{Points: make([]Point, s.Columns)}
	for j := range row.Points {
		if err := ctx.Err(); err != nil {
			return Row{}, err
		}
		row.Points[j] = at(logNu.at(j, s.Columns))
	}
	for j, p := range row.Points {
		left, right := max(j-1, 0), min(j+1, s.Columns-1)
		if math.IsInf(p.Loss, 0) || left < j && !below(p, row.Points[left]) || below(row.Points[right], p) {
			continue
		}
		solve.Scalar(func(x float64) float64 {
			trial := at(x)
			if trial.Loss < p.Loss {
				p = trial
			}
			return trial.Loss
		}, logNu.at(left, s.Columns), logNu.at(right, s.Columns), 2e-3)
		row.Floors = append(row.Floors, p)
	}
	return row, ctx.Err()
}

// below reports whether a is lower than b by more than the error of the curves.
// The loss is flat along D = 1/2 and ν = 1, and noise must not dent it.
func below(a, b Point) bool { return a.Loss < b.Loss*(1-1e-6) }

// Minima follows each valley of a surface to its lowest places, refines them,
// and returns them as Calibrate does.
func (s Search) Minima(ctx context.Context, target []facts.Curves, surface []Row) ([]Fit, error) {
	var fits []Fit
	for i, row := range surface {
		for _, p := range row.Floors {
			if i > 0 && !below(p, surface[i-1].floorNear(p)) || i+1 < len(surface) && below(surface[i+1].floorNear(p), p) {
				continue
			}
			fit, err := s.refine(ctx, target, p)
			if err != nil {
				return nil, err
			}
			fits = append(fits, fit)
		}
	}
	if len(fits) == 0 {
		return []Fit{s.failed(solve.Degenerate)}, nil
	}
	slices.SortStableFunc(fits, func(a, b Fit) int { return cmp.Compare(a.Loss, b.Loss) })
	var distinct []Fit
	for _, fit := range fits {
		if !slices.ContainsFunc(distinct, fit.same) {
			distinct = append(distinct, fit)
		}
	}
	return distinct, nil
}

// floorNear returns the row's floor in the valley of p: the nearest in ln ν.
func (r Row) floorNear(p Point) Point {
	nearest, least := Point{Loss: math.Inf(1)}, math.Inf(1)
	for _, floor := range r.Floors {
		if distance := math.Abs(math.Log(floor.Nu / p.Nu)); distance < least {
			nearest, least = floor, distance
		}
	}
	return nearest
}

// same reports whether two searches ended in one minimum, or on one flat edge.
func (f Fit) same(g Fit) bool {
	near := math.Abs(f.D-g.D) < 2e-3 && math.Abs(math.Log(f.Nu/g.Nu)) < 0.05
	return near || math.Abs(f.Loss-g.Loss) < 1e-6*f.Loss
}

func (s Search) refine(ctx context.Context, target []facts.Curves, start Point) (Fit, error) {
	loss, logNu := s.objective(target), s.Nu.log()
	at := func(x []float64) Point { return loss.along(x[0], math.Exp(x[1]))(x[1]) }
	box := solve.Box{
		Low: []float64{s.D.Low, logNu.Low}, High: []float64{s.D.High, logNu.High},
		Tolerance: 1e-8 * start.Loss, Step: 0.01,
	}
	best := solve.Minimum{X: []float64{start.D, math.Log(start.Nu)}, Status: solve.OK}
	var err error
	if !slices.Equal(box.Low, box.High) {
		best, err = box.Minimize(ctx, func(x []float64) float64 { return at(x).Loss }, best.X)
	}
	p := at(best.X)
	fit := Fit{
		Model: Model{D: p.D, Nu: p.Nu, Alpha: p.Alpha, Memory: s.Memory, Constant: s.Constant}, Loss: p.Loss, Status: best.Status,
	}
	fit.Beta = fitScale(fit.Model, target)
	if fit.Status == solve.OK && s.Alpha.Low < s.Alpha.High && (p.Alpha == s.Alpha.Low || p.Alpha == s.Alpha.High) {
		fit.Status = solve.Boundary
	}
	return fit, err
}

func (s Search) failed(status solve.Status) Fit {
	nan := math.NaN()
	return Fit{
		Model: Model{D: nan, Nu: nan, Alpha: nan, Beta: nan, Memory: s.Memory, Constant: s.Constant}, Loss: nan, Status: status,
	}
}

// IsAtLimit reports whether a search of the range ended at one of its ends. A fixed value was not searched.
func (r Range) IsAtLimit(value float64) bool {
	return r.Low < r.High && min(value-r.Low, r.High-value) < 1e-4*(r.High-r.Low)
}

// at returns point i of n that span the range evenly.
func (r Range) at(i, n int) float64 {
	if i == n-1 {
		return r.High
	}
	return r.Low + (r.High-r.Low)*float64(i)/float64(n-1)
}

func (r Range) log() Range { return Range{Low: math.Log(r.Low), High: math.Log(r.High)} }
