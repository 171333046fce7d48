package garch

import (
	"math"
	"slices"
)

// Paths are futures of one Filter that advance together.
type Paths struct {
	model *Model
	// Each lag is a row with a value for every path, the newest lag first.
	squares, falls, variances [][]float64
	next                      []float64
}

// Launch returns n paths in the state of f. It reuses the memory of old, unless that is nil.
func (f *Filter) Launch(n int, old *Paths) *Paths {
	if old == nil {
		old = new(Paths)
	}
	return &Paths{
		model: f.model, next: repeat(old.next, n, f.next),
		squares: f.squares.spread(old.squares, n), falls: f.falls.spread(old.falls, n), variances: f.variances.spread(old.variances, n),
	}
}

// repeat returns n copies of value, in the memory of row if they fit.
func repeat(row []float64, n int, value float64) []float64 {
	row = slices.Grow(row[:0], n)[:n]
	for i := range row {
		row[i] = value
	}
	return row
}

// spread returns a row of n copies of each lag, in the memory of rows unless that is nil.
func (l lags) spread(rows [][]float64, n int) [][]float64 {
	if rows == nil {
		rows = make([][]float64, len(l))
	}
	for i, value := range l {
		rows[i] = repeat(rows[i], n, value)
	}
	return rows
}

// Next writes the mean and the standard deviation of each path's next return.
func (p *Paths) Next(means, deviations []float64) {
	mu := p.model.Mu
	for i, h := range p.next {
		means[i], deviations[i] = mu, math.Sqrt(h)
	}
}

// Observe moves each path past its return.
func (p *Paths) Observe(y []float64) {
	m, next := p.model, p.next[:len(y)]
	if len(m.Alpha) == 1 && len(m.Beta) == 1 {
		mu, omega, alpha, gamma, beta := m.Mu, m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0]
		for i, v := range y {
			e := v - mu
			next[i] = omega + (alpha*e+gamma*fall(e))*e + beta*next[i]
		}
		return
	}
	squares, falls := age(p.squares), age(p.falls)
	copy(age(p.variances), next)
	for i, v := range y {
		e := v - m.Mu
		squares[i], falls[i], next[i] = e*e, fall(e)*e, m.Omega
	}
	addWeighed(next, p.squares, m.Alpha)
	addWeighed(next, p.falls, m.Gamma)
	addWeighed(next, p.variances, m.Beta)
}

// age makes each row one lag older, and returns the row that is free for the newest.
func age(rows [][]float64) []float64 {
	if len(rows) == 0 {
		return nil
	}
	oldest := rows[len(rows)-1]
	copy(rows[1:], rows)
	rows[0] = oldest
	return oldest
}

func addWeighed(totals []float64, rows [][]float64, weights []float64) {
	for lag, row := range rows {
		for i, v := range row {
			totals[i] += weights[lag] * v
		}
	}
}

// Steady reports whether the variance is constant.
func (f *Filter) Steady() bool {
	m := f.model
	return !slices.ContainsFunc(slices.Concat(m.Alpha, m.Gamma, m.Beta), func(weight float64) bool { return weight != 0 })
}
