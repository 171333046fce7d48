package solve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A Peak is a maximum of a likelihood. The search moved in coordinates x that
// lie in a box, and the model's parameters are a function of them.
type Peak struct {
	Box        Smooth
	X          []float64
	Cost       Objective // minus the log-likelihood, divided by Values
	Values     int
	Parameters int
	// Kinked is the number of first coordinates in which the likelihood has a kink
	// at every value, as it has in a mean if it takes the size of a residual.
	Kinked int

	// Chain turns a gradient in the parameters into one in x, at X. It may overwrite the former.
	Chain func(inX, inParameters []float64)
	// Scores yields the gradient in the parameters of each value's log-likelihood, at X. Its sign is immaterial.
	Scores func(yield func(score []float64))
}

// A Covariance is that of a fit's parameters. It is nil where it is undefined.
type Covariance [][]float64

// SE returns the standard error of a parameter, or of the sum of several. It is
// NaN for one that the limits hold fixed.
func (c Covariance) SE(parameters ...int) float64 {
	if c == nil {
		return math.NaN()
	}
	var variance, apart float64
	for _, i := range parameters {
		apart += c[i][i]
		for _, j := range parameters {
			variance += c[i][j]
		}
	}
	// Of a sum at its limit, only rounding is left.
	if !(variance > 1e-12*apart) {
		return math.NaN()
	}
	return math.Sqrt(variance)
}

// Covariances returns the inverse of the Hessian, and Bollerslev and
// Wooldridge's sandwich, which holds even if the law of the errors is wrong.
// They take a coordinate at its limit as known, and are nil where the
// likelihood has no strict peak.
func (p Peak) Covariances() (hessian, sandwich Covariance) {
	hessian = p.inverseHessian()
	if hessian == nil {
		return nil, nil
	}
	sandwich = p.zero()
	influence := make([]float64, p.Parameters)
	p.Scores(func(score []float64) {
		for i, row := range hessian {
			influence[i] = dot(row, score)
		}
		for i, row := range sandwich {
			for j := range row {
				row[j] += influence[i] * influence[j]
			}
		}
	})
	return hessian, sandwich
}

func (p Peak) zero() Covariance {
	c := make(Covariance, p.Parameters)
	for i := range c {
		c[i] = make([]float64, p.Parameters)
	}
	return c
}

// inverseHessian inverts the Hessian in the free coordinates, and carries it
// over to the parameters.
func (p Peak) inverseHessian() Covariance {
	var free []int
	for i := range p.X {
		if p.Box.Inside(p.X, i) {
			free = append(free, i)
		}
	}
	var hessian mat.Cholesky
	if len(free) == 0 || !hessian.Factorize(p.hessian(free)) {
		return nil
	}
	// With Hessian U'U and Jacobian J, the covariance is the square of J·U⁻¹.
	u, inX := hessian.RawU(), make([]float64, len(p.X))
	roots := make([][]float64, p.Parameters)
	for i := range roots {
		unit := make([]float64, p.Parameters)
		unit[i] = 1
		p.Chain(inX, unit)
		for a, j := range free {
			v := inX[j]
			for b, earlier := range roots[i] {
				v -= earlier * u.At(b, a)
			}
			roots[i] = append(roots[i], v/u.At(a, a))
		}
	}
	covariance := p.zero()
	for i, row := range covariance {
		for j := range row {
			row[j] = dot(roots[i], roots[j])
		}
	}
	return covariance
}

// hessian is that of minus the log-likelihood, by forward differences of its gradient.
func (p Peak) hessian(free []int) *mat.SymDense {
	h, n := mat.NewSymDense(len(free), nil), float64(p.Values)
	gradient := func(i int, step float64) []float64 {
		moved, slopes := slices.Clone(p.X), make([]float64, len(p.X))
		moved[i] += step
		p.Cost(moved, slopes)
		return slopes
	}
	here := gradient(0, 0)
	for a, i := range free {
		below, step, width := here, 1e-8, 1e-8
		if i < p.Kinked {
			// The curvature that matters is the mean over many kinks, a standard error or two wide.
			step = 1 / math.Sqrt(n)
			below, width = gradient(i, -step), 2*step
		}
		above := gradient(i, step)
		for b, j := range free[:a+1] {
			h.SetSym(a, b, n*(above[j]-below[j])/width)
		}
	}
	return h
}
