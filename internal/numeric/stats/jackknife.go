package stats

// Without returns the moments of all the values but x, which must be one of them.
func (m Moments) Without(x float64) Moments {
	rest := Moments{n: m.n - 1}
	rest.mean = m.mean - (x-m.mean)/float64(rest.n)
	rest.m2 = max(m.m2-(x-m.mean)*(x-rest.mean), 0)
	return rest
}

// JackknifeSE returns the standard error of a statistic, when m holds the
// values that it takes as each observation is left out in turn.
func (m Moments) JackknifeSE() float64 { return float64(m.n-1) * m.SE() }

// Jackknife returns the standard error of a statistic of the moments of x.
// Unlike the delta method's, it holds when a few values dominate the statistic.
func Jackknife(x []float64, statistic func(Moments) float64) float64 {
	all := Of(x)
	var leftOut Moments
	for _, v := range x {
		leftOut.Add(statistic(all.Without(v)))
	}
	return leftOut.JackknifeSE()
}
