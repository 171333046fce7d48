package scaledgarch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// at returns the row and the lane of the age i+1.
func at(i int) (j, lane int) { return i / vec.Lanes, i % vec.Lanes }

// rowsFor returns the number of rows that hold so many ages.
func rowsFor(ages int) int { return (ages + vec.Lanes - 1) / vec.Lanes }

func everyLane(x float64) (lanes [vec.Lanes]float64) {
	for i := range lanes {
		lanes[i] = x
	}
	return lanes
}

// Laws lists the laws of errors that the kernels have.
var Laws = []law.Name{law.NormalName, law.StudentName, law.SkewStudentName}

// A stepper is a model in the form that the kernels read.
type stepper struct {
	level   simd.Level
	rows    int
	student bool
	// errors is the law as a skewed one, if it is Student's.
	errors law.SkewStudent

	shared    shared
	rules     [2][]rule // by direction
	responses [2]float64
	flows     []flow
}

func newStepper(m *Model) *stepper {
	s := &stepper{level: simd.Current(), rows: rowsFor(m.Ages)}
	s.flows = make([]flow, s.rows+1)
	s.shared.omega, s.shared.beta = everyLane(m.Core.Omega), everyLane(m.Core.Beta[0])
	s.setLaw(m.Core.Law())
	factors := m.factors()
	for _, d := range []direction{rise, fall} {
		rules := make([]rule, s.rows)
		rules[s.rows-1].shrink = everyLane(1) // keeps the spare lanes finite
		for i, factor := range factors {
			j, lane := at(i)
			rules[j].shrink[lane], rules[j].chance[lane] = 1/factor, 1-m.chance(d)
		}
		rules[0].chance[0] = m.chance(d)
		j, lane := at(m.Ages - 1)
		rules[j].last[lane] = 1
		s.rules[d], s.responses[d] = rules, m.response(d)
	}
	return s
}

func (s *stepper) setLaw(errors law.Law) {
	switch l := errors.(type) {
	case law.Normal:
		return
	case law.Student:
		s.errors = law.SkewStudent{Student: l, B: 1}
	case law.SkewStudent:
		s.errors = l
	default:
		panic("scaledgarch: the kernels lack this law of errors")
	}
	s.student = true
	c, kernel := &s.shared, s.errors.Student.Kernel()
	c.a, c.b = everyLane(s.errors.A), everyLane(s.errors.B)
	c.left, c.right = everyLane(1/(1-s.errors.Skew)), everyLane(1/(1+s.errors.Skew))
	c.k, c.gain, c.power = everyLane(kernel.K), everyLane(kernel.Gain), everyLane(kernel.Gain/(2*kernel.K))
}

// load puts the state of a filter into rows.
func load(rows []row, f *Filter) {
	rows[len(rows)-1] = row{deviation: everyLane(f.deviations[0])}
	for i, weight := range f.Weights {
		j, lane := at(i)
		rows[j].weight[lane], rows[j].deviation[lane] = weight, f.deviations[i]
	}
}

// advance moves the ages from now to next past the residual e. Its density is
// total·exp(top), but for the law's constant factor.
func (s *stepper) advance(now, next []row, e float64, d direction) (total, top float64) {
	if s.student {
		advanceStudent(s.level, now, next, s.rules[d], s.flows, &s.shared, s.rows, e, s.responses[d])
	} else {
		top = s.normalTop(now, e)
		advanceNormal(s.level, now, next, s.rules[d], s.flows, &s.shared, s.rows, e, s.responses[d], top)
	}
	return s.shared.total[0], top
}

// normalTop returns an exponent that keeps the normal densities of a far outlier
// from all rounding to 0: that of the widest age that has some weight.
func (s *stepper) normalTop(now []row, e float64) float64 {
	const near, someWeight = 5, 1e-100
	if math.Abs(e)*s.rules[rise][0].shrink[0] < near*now[0].deviation[0] && now[0].weight[0] > someWeight {
		return 0
	}
	deviation, shrink := 0.0, 1.0 // of the widest age
	for j := range now[:s.rows] {
		for lane, weight := range now[j].weight {
			d, sh := now[j].deviation[lane], s.rules[rise][j].shrink[lane]
			if weight > someWeight && d/sh > deviation/shrink {
				deviation, shrink = d, sh
			}
		}
	}
	z := e / (deviation / shrink)
	top := -z * z / 2

	// The kernel rounds z in its own way. Beyond 10⁸ deviations the last bit of
	// top is worth so much that even the widest density could then round to 0.
	const lowestExponent = -100
	z = e * (shrink / deviation)
	for math.FMA(-z/2, z, -top) < lowestExponent {
		top = math.Nextafter(top, math.Inf(-1))
	}
	return top
}

// retreat is the reverse of advance, which returned total. lag is the return before the day's.
func (s *stepper) retreat(now, next []row, e float64, d direction, sums []slopes, total, lag float64) {
	if s.student {
		retreatStudent(s.level, now, next, s.rules[d], s.flows, &s.shared, s.rows, e, s.responses[d], sums, total, lag)
	} else {
		retreatNormal(s.level, now, next, s.rules[d], s.flows, &s.shared, s.rows, e, s.responses[d], sums, total, lag)
	}
}
