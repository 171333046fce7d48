// Package scaling is the daily model of Zamparo, Baldovin, Caraglio and Stella,
// "Scaling symmetry, renormalization, and time series modeling": its exact
// moments and density, and its calibration by the method of moments. Equation
// numbers are that paper's.
//
// A return is X_t = a(I_t) Y_t (Eq. 12). The age I counts the steps since the
// last restart, and Y is an ARCH process with Student residuals (Eq. 21).
package scaling

import "math"

// Model holds the parameters of the process.
type Model struct {
	D     float64 // exponent of the factor a(i); 1/2 makes it constant
	Nu    float64 // probability of a restart at each step, in (0, 1]
	Alpha float64 // tail index of Y (Eq. 20); unused when Constant
	Beta  float64 // scale of Y; its standard deviation when Constant

	// Memory is M, the number of past values that set the variance of Y.
	Memory int
	// Constant selects the paper's null model, in which Y is Gaussian noise.
	Constant bool
	// Leverage λ makes the restart probability ν(1+λ) after a negative return
	// and ν(1−λ) after a positive one (Section VIII).
	Leverage float64
}

// Factor returns a(i), which scales the return at age i ≥ 1 (Eq. 19).
func (m Model) Factor(age int) float64 {
	return math.Sqrt(m.FactorSquared(age))
}

// FactorSquared returns a(i)² = i^2D − (i−1)^2D for age i ≥ 1.
func (m Model) FactorSquared(age int) float64 {
	return factorSquared(m.D, float64(age))
}

// factorSquared takes a real age, so that sums over old ages can be integrated.
// The plain difference of powers would lose its digits there.
func factorSquared(d, age float64) float64 {
	return -math.Pow(age, 2*d) * math.Expm1(2*d*math.Log1p(-1/age))
}
