package mem

import "math"

// A search says where a window's climbers start and when one is given up.
//
// The searches were tuned against up to 100 starts, on simulated windows and on
// those of traded volumes: starts were added greedily for the peaks they find,
// and the limits tightened until peaks began to be lost.
type search struct {
	starts []EACD // in units of the window's mean

	// A climber is dropped when optimism times the gain that its step promises
	// would still leave it more than the margin below the leader.
	optimism, margin, firstMargin float64

	// It is also dropped when it steps within this relative reach of another.
	reach float64
}

var (
	short = search{
		starts: []EACD{
			{Omega: .2, Alpha: .2, Beta: .6}, {Omega: .01, Alpha: 0, Beta: .99}, {Omega: .1, Alpha: .899, Beta: 0},
			{Omega: .02, Alpha: .08, Beta: .9}, {Omega: .8, Alpha: .1, Beta: .1},
		},
		optimism: 3, margin: 0.05, firstMargin: 0.2, reach: 0.7,
	}
	long = search{
		starts: []EACD{
			{Omega: .2, Alpha: .15, Beta: .65}, {Omega: .01, Alpha: 0, Beta: .99}, {Omega: .8, Alpha: .2, Beta: 0},
			{Omega: .04, Alpha: .04, Beta: .92},
		},
		optimism: 3, margin: 0.05, firstMargin: 0.2, reach: 0.7,
	}
	// Outliers and zeros make more peaks, and a step's promise worth less.
	thorough = search{
		starts: []EACD{
			{Omega: .2, Alpha: .2, Beta: .6}, {Omega: .02, Alpha: 0, Beta: .98},
			{Omega: .03, Alpha: .899, Beta: 0}, {Omega: .003, Alpha: .09, Beta: .9},
			{Omega: .001, Alpha: .001, Beta: .995}, {Omega: .56, Alpha: .14, Beta: .3},
			{Omega: .005, Alpha: 0, Beta: .995}, {Omega: .1, Alpha: 0, Beta: .9}, {Omega: 1e-4, Alpha: .5, Beta: .499},
			{Omega: .95, Alpha: .05, Beta: 0},
		},
		optimism: 8, margin: 4, firstMargin: math.Inf(1), reach: 0.3,
	}
)

const (
	longWindow = 90
	// Above this variance/mean², which is 1 for exponential noise, a window has outliers.
	maxDispersion = 1.6
)

// survey returns the mean of a window and the search that suits it, or nil if
// the window is constant.
func survey(y []float64) (mean float64, s *search) {
	var even, odd, evenSquares, oddSquares float64 // two chains of additions run side by side
	least := uint64(math.MaxUint64)                // positive floats are ordered as their bits are
	rest := y
	for ; len(rest) >= 2; rest = rest[2:] {
		a, b := rest[0], rest[1]
		even, odd, evenSquares, oddSquares = even+a, odd+b, evenSquares+a*a, oddSquares+b*b
		least = min(least, math.Float64bits(a), math.Float64bits(b))
	}
	for _, a := range rest {
		even, evenSquares, least = even+a, evenSquares+a*a, min(least, math.Float64bits(a))
	}
	n := float64(len(y))
	mean = (even + odd) / n
	switch {
	case mean <= math.Float64frombits(least)*(1+1e-12):
		return y[0], nil
	case least == 0 || (evenSquares+oddSquares)/n > (1+maxDispersion)*mean*mean:
		return mean, &thorough
	case len(y) < longWindow:
		return mean, &short
	}
	return mean, &long
}

// near reports whether a and b are on the same slope. Peaks crowd together as β nears 1.
func (s *search) near(a, b EACD) bool {
	omega := math.Abs(a.Omega - b.Omega)
	return omega+math.Abs(a.Alpha-b.Alpha)+math.Abs(a.Beta-b.Beta) < s.reach*(1.005-b.Beta) &&
		omega < s.reach*(a.Omega+b.Omega)
}
