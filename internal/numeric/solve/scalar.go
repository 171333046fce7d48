package solve

import "math"

// Root returns a zero of f in [a, b] to about machine precision, or NaN when
// f has the same sign at both ends. It is Chandrupatla's method: inverse
// quadratic interpolation where that is safe, bisection elsewhere.
func Root(f func(float64) float64, a, b float64) float64 {
	fa, fb := f(a), f(b)
	switch {
	case fa == 0:
		return a
	case fb == 0:
		return b
	case (fa < 0) == (fb < 0) || math.IsNaN(fa) || math.IsNaN(fb):
		return math.NaN()
	}
	floor, t := 1e-20*math.Abs(b-a), 0.5
	for range 200 {
		x := a + t*(b-a)
		fx := f(x)
		c, fc := a, fa
		if (fx < 0) != (fa < 0) {
			c, fc, b, fb = b, fb, a, fa
		}
		a, fa = x, fx
		least := (1e-15*math.Abs(a) + floor) / math.Abs(b-a)
		if fa == 0 || least > 0.5 {
			break
		}
		t = 0.5
		if xi, phi := (a-b)/(c-b), (fa-fb)/(fc-fb); phi*phi < xi && (1-phi)*(1-phi) < 1-xi {
			t = fa/(fb-fa)*fc/(fb-fc) + (c-a)/(b-a)*fa/(fc-fa)*fb/(fc-fb)
		}
		t = min(max(t, least), 1-least)
	}
	if math.Abs(fb) < math.Abs(fa) {
		return b
	}
	return a
}

// Scalar returns a local minimum of f in [a, b], located to within tolerance,
// by Brent's mix of parabolic and golden-section steps.
func Scalar(f func(float64) float64, a, b, tolerance float64) (x, fx float64) {
	const golden = 0.3819660112501051
	x = a + golden*(b-a)
	fx = f(x)
	second, f2, third, f3 := x, fx, x, fx
	var step, previous float64
	for range 200 {
		mid, least := (a+b)/2, tolerance/3+1e-15*math.Abs(x)
		if math.Abs(x-mid) <= 2*least-(b-a)/2 {
			break
		}
		r, q := (x-second)*(fx-f3), (x-third)*(fx-f2)
		parabolic := ((x-second)*r - (x-third)*q) / (2 * (q - r))
		if u := x + parabolic; math.Abs(parabolic) < math.Abs(previous)/2 && u > a+least && u < b-least {
			previous, step = step, parabolic
		} else {
			previous = b - x
			if x >= mid {
				previous = a - x
			}
			step = golden * previous
		}
		u := x + math.Copysign(max(math.Abs(step), least), step)
		switch fu := f(u); {
		case fu <= fx:
			// The old best point now bounds the bracket, as a worse trial would.
			third, f3, second, f2 = second, f2, x, fx
			x, fx, u = u, fu, x
		case fu <= f2 || second == x:
			third, f3, second, f2 = second, f2, u, fu
		case fu <= f3 || third == x || third == second:
			third, f3 = u, fu
		}
		if u < x {
			a = u
		} else {
			b = u
		}
	}
	return x, fx
}
