package vec

import "math"

// A bell is a symmetric density, scaled to 1 at its peak at zero. Its methods
// speak of the positive half.
type bell interface {
	height(x float64) float64
	// reach is the inverse of height.
	reach(y float64) float64
	// area may fall short of the true one.
	area() float64
	// beyond is the integral of x·height(x) from r on, and tail is the x beyond
	// which the share u of that integral lies.
	beyond(r float64) float64
	tail(r, u float64) float64
}

type normalBell struct{}

func (normalBell) height(x float64) float64   { return math.Exp(-x * x / 2) }
func (normalBell) reach(y float64) float64    { return math.Sqrt(-2 * math.Log(y)) }
func (normalBell) area() float64              { return math.Sqrt(math.Pi / 2) }
func (b normalBell) beyond(r float64) float64 { return b.height(r) }
func (normalBell) tail(r, u float64) float64  { return math.Sqrt(r*r - 2*math.Log(u)) }

// studentBell is (1+x²)^(−(n+1)/2): Student's t over the root of its n degrees of freedom.
type studentBell struct{ n float64 }

func (b studentBell) height(x float64) float64 { return math.Exp(-(b.n + 1) / 2 * math.Log1p(x*x)) }

func (b studentBell) reach(y float64) float64 {
	return math.Sqrt(math.Expm1(-2 / (b.n + 1) * math.Log(y)))
}

// area is the limit for many degrees. The exact ratio of
// gamma functions would lose all its digits at very many.
func (b studentBell) area() float64 { return math.Sqrt(math.Pi / 2 / b.n) }

func (b studentBell) beyond(r float64) float64 { return (1 + r*r) * b.height(r) / (b.n - 1) }

func (b studentBell) tail(r, u float64) float64 {
	return math.Sqrt(math.Expm1(math.Log1p(r*r) - 2/(b.n-1)*math.Log(u)))
}
