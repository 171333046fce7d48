package scaling

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// ageRule replaces a sum over millions of ages by one over about forty. Its
// nodes are the whole numbers 1, 2, 3... at first, where the sum is exact, and
// bend smoothly into a geometric progression, where it is the trapezoid rule
// for the integral. The relative error is about 1e-7. The nodes do not depend
// on ν, so what is computed at them serves every ν.
type ageRule struct {
	ages   []float64
	widths []float64 // how many whole ages each node stands for
}

// oldest is the age, in units of 1/ν, beyond which no probability is left.
const oldest = 32

// newAgeRule returns the rule for restart probabilities down to leastNu.
func newAgeRule(leastNu float64) ageRule {
	const growth, bend = 0.4, 10
	var r ageRule
	for u := 1.0; ; u++ {
		z := growth * (u - bend)
		extra := math.Exp(z - math.Exp(-z))
		if u+extra > oldest/leastNu {
			return r
		}
		r.ages = append(r.ages, u+extra)
		r.widths = append(r.widths, 1+extra*growth*(1+math.Exp(-z)))
	}
}

// weights returns the stationary probability of each node (Eq. 16), leaving
// out the nodes too old to matter.
func (r ageRule) weights(nu float64) []float64 {
	n, _ := slices.BinarySearch(r.ages, oldest/nu)
	w := make([]float64, n)
	w[0] = nu
	for i := 1; i < n; i++ {
		w[i] = r.widths[i] * nu * math.Exp((r.ages[i]-1)*math.Log1p(-nu))
	}
	return w
}

// squares returns a(i+k)² at every node i, in row k = 0..steps−1.
func (r ageRule) squares(d float64, steps int) matrix {
	m := newMatrix(steps, len(r.ages))
	for i, age := range r.ages {
		m.row(0)[i] = factorSquared(d, age)
		total := math.Pow(age, 2*d)
		for k := 1; k < steps; k++ {
			next := total * math.Expm1(2*d*math.Log1p(1/(age+float64(k-1))))
			m.row(k)[i] = next
			total += next
		}
	}
	return m
}

// matrix stores its rows end to end.
type matrix struct {
	values        []float64
	rows, columns int
}

func newMatrix(rows, columns int) matrix {
	return matrix{values: make([]float64, rows*columns), rows: rows, columns: columns}
}

// resized keeps the memory if it can, and leaves any values in it.
func (m matrix) resized(rows, columns int) matrix {
	return matrix{values: slices.Grow(m.values[:0], rows*columns)[:rows*columns], rows: rows, columns: columns}
}

func (m matrix) row(k int) []float64 { return m.values[k*m.columns : (k+1)*m.columns] }

// raised returns a copy with every value to the power p.
func (m matrix) raised(p float64) matrix {
	powers := make([]float64, len(m.values))
	vec.AbsPowers(powers, m.values, p)
	m.values = powers
	return m
}
