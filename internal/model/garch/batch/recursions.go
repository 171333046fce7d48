package batch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/simd"
)

// A Recursion says how the variance follows the residuals. Its kernel, in
// tools/kernelgen/garch_recursions.go, defines its parameters θ.
type Recursion struct {
	run    func(level simd.Level, f *filters, lanes int, table, y []float64, n int)
	inform func(level simd.Level, f *filters, lanes int, table []float64, n int)
	unit   vector // turns the kernel's u into the slopes of ln h

	// first returns the kernel's state at the first return, and the kernel's
	// slopes of it times their units.
	first func(theta *vector) (state float64, slope vector)
	// restore writes ω, α and γ for returns of standard deviation sd.
	restore func(theta *vector, sd float64, fit *Fit)

	leverage bool // falls and rises differ
	sized    bool // it follows σ, so the news persist by their mean size, E|z|
	signed   bool // it follows ln h, so ω and γ may be negative, and β alone persists
}

// The recursions of order (1,1).
var (
	GARCH = &Recursion{
		run: recurGARCH, inform: informGARCH,
		unit:  vector{mu: -2, omega: 1, rise: 1, fall: 1, beta: 1},
		first: firstVariance,
		restore: func(theta *vector, sd float64, fit *Fit) {
			fit.Omega, fit.Alpha = theta[omega]*sd*sd, theta[rise]
		},
	}
	GJR = &Recursion{
		run: recurGJR, inform: informGJR,
		unit:  vector{mu: -2, omega: 1, rise: 2, fall: 2, beta: 1},
		first: firstVariance,
		restore: func(theta *vector, sd float64, fit *Fit) {
			fit.Omega = theta[omega] * sd * sd
			fit.Alpha, fit.Gamma = theta.responses()
		},
		leverage: true,
	}
	TGARCH = &Recursion{
		run: recurTGARCH, inform: informGJR,
		unit:  vector{mu: -2, omega: 2, rise: 4, fall: 4, beta: 2},
		first: firstDeviation,
		restore: func(theta *vector, sd float64, fit *Fit) {
			fit.Omega = theta[omega] * sd
			fit.Alpha, fit.Gamma = theta.responses()
		},
		leverage: true, sized: true,
	}
	EGARCH = &Recursion{
		run: recurEGARCH, inform: informGJR,
		unit:  vector{mu: -1, omega: 1, rise: 1, fall: 1, beta: 1},
		first: firstLogVariance,
		restore: func(theta *vector, sd float64, fit *Fit) {
			fit.Omega = theta[omega] + (1-theta[beta])*2*math.Log(sd)
			fit.Alpha, fit.Gamma = theta[rise], theta[fall]
		},
		leverage: true, signed: true,
	}
)

// firstVariance is h = ω + (rise + fall + β)·presample.
func firstVariance(theta *vector) (state float64, slope vector) {
	v, sum := theta.presample(), theta.persistence()
	return theta[omega] + sum*v, vector{mu: 2 * sum * theta[mu], omega: 1, rise: v, fall: v, beta: v}
}

// firstDeviation is σ = ω + (rise + fall + β)·√presample.
func firstDeviation(theta *vector) (state float64, slope vector) {
	sd, sum := math.Sqrt(theta.presample()), theta.persistence()
	return theta[omega] + sum*sd, vector{mu: 2 * sum * theta[mu] / sd, omega: 2, rise: 2 * sd, fall: 2 * sd, beta: 2 * sd}
}

// firstLogVariance is ln h = ω + β·ln presample.
func firstLogVariance(theta *vector) (state float64, slope vector) {
	v := theta.presample()
	logV := math.Log(v)
	return theta[omega] + theta[beta]*logV, vector{mu: 2 * theta[beta] * theta[mu] / v, omega: 1, beta: logV}
}

// responses returns α and γ, where rise is α/2 and fall is (α+γ)/2.
func (a *vector) responses() (alpha, gamma float64) { return 2 * a[rise], 2 * (a[fall] - a[rise]) }

// theta returns the parameters of the recursion at x, and the E|z| that turns
// them into x if the recursion is sized. Coordinates that include E|z| keep the
// limit on the persistence flat.
func (s *Spec) theta(x *vector) (theta vector, meanSize float64) {
	theta, meanSize = *x, 1
	if s.Recursion.sized {
		meanSize = s.Errors.meanSize(x)
		theta[rise], theta[fall] = x[rise]/meanSize, x[fall]/meanSize
	}
	return theta, meanSize
}

// chain turns q from the parameters θ of a sized recursion to the coordinates x.
// The slopes of E|z| have no closed form under a skewed law, so they are differences.
func (s *Spec) chain(q *quadratic, x *vector, meanSize float64) {
	const nudge = 3e-8
	var change vector // of 1/E|z|
	for i := tail; i < tail+s.Errors.shapes; i++ {
		nearby := *x
		nearby[i] += nudge
		change[i] = (1/s.Errors.meanSize(&nearby) - 1/meanSize) / nudge
	}
	for i := rise; i <= fall; i++ {
		var shift vector
		shift.add(x[i], &change)
		shift[i] = 1/meanSize - 1
		q.substitute(i, &shift)
	}
}
