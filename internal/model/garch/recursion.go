package garch

// Recursion names the way in which a variance follows from the past.
type Recursion string

// The recursions. Only the first has orders other than (1,1).
const (
	Quadratic   Recursion = "" // GARCH and GJR
	Threshold   Recursion = "tgarch"
	Exponential Recursion = "egarch"
	Fractional  Recursion = "figarch"
)

func (r Recursion) rules() recursion {
	switch r {
	case Threshold:
		return threshold{}
	case Exponential:
		return exponential{}
	case Fractional:
		return fractional{}
	default:
		return quadratic{}
	}
}

// A recursion is all that differs between the models. It sees residuals, so it
// knows nothing of the mean.
type recursion interface {
	coordinates
	// start returns the state before the first residual.
	start(m *Model, presample float64) state
	// forward writes the variances p.h of the residuals p.e.
	forward(m *Model, p *pass)
	// backward carries the slopes p.inH back to the gradient, p.inE and
	// p.inPresample, and adds them there. It may overwrite p.inH.
	backward(m *Model, p *pass, gradient *Model)
	// rescale suits ω to returns that are factor times as large.
	rescale(m *Model, factor float64)
	persistence(m *Model) float64
	level(m *Model) float64
	// variance returns the mean of h in the long run.
	variance(m *Model) float64
	// check returns an error unless the variance is positive after any returns.
	check(m *Model) error
}

// coordinates are those in which a recursion's limits are a box, for returns of
// variance 1. The first stands for ω. With the others at 0, the variance is constant.
type coordinates interface {
	box(s Spec) (low, high []float64)
	// starts returns the usual start, and then those that are tried if it leaves doubt.
	starts(s Spec) [][]float64
	// decode writes the parameters at x to m, which has its shapes already.
	decode(s Spec, x []float64, m *Model)
	// chain turns the gradient at m into one in x. It may change the gradient,
	// and must add to the slopes in the shapes if decode reads those.
	chain(s Spec, x []float64, m, gradient *Model, inX []float64)
	// atLimits names what lies on a limit, in a model of returns with that variance.
	atLimits(m *Model, variance float64) []string
}

// A state is what a recursion remembers of the residuals.
type state interface {
	// variance returns that of the next residual.
	variance() float64
	// follow moves past the residuals y - mean.
	follow(y []float64, mean float64)
	// expected returns the expected variances of the next residuals, or nil if
	// they have no closed form.
	expected(horizon int) []float64
	// launch returns n copies of the state. They serve until its next call.
	launch(n int) futures
}

// futures are copies of a state that advance together.
type futures interface {
	// deviations writes the standard deviation of each one's next residual.
	deviations(out []float64)
	// observe moves each past its residual.
	observe(e []float64)
}
