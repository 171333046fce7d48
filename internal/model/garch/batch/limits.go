package batch

const (
	maxMu    = 10    // far beyond any peak; it keeps the kernel's products in range
	rounding = 1e-14 // a slack below this is none
)

func (s *Spec) box() box {
	b := box{
		low:  vector{omega: s.MinOmega},
		high: vector{omega: s.MaxOmega, rise: 1, beta: 1},
	}
	if !s.ZeroMean {
		b.low[mu], b.high[mu] = -maxMu, maxMu
	}
	if s.Recursion.leverage {
		b.high[fall] = 1
	}
	if s.Recursion.signed {
		b.low[omega], b.high[omega] = -s.MaxLogOmega, s.MaxLogOmega
		b.low[fall], b.high[fall] = -s.MaxResponse, s.MaxResponse
		b.high[rise], b.high[beta] = s.MaxResponse, s.MaxPersistence
	}
	if s.MaxPersistence == 0 {
		for i := rise; i <= beta; i++ {
			b.low[i], b.high[i] = 0, 0
		}
	}
	if s.Errors != Normal {
		b.low[tail], b.high[tail] = 1/s.MaxDof, 1/s.MinDof
	}
	if s.Errors == Skewed {
		b.low[skew], b.high[skew] = -s.MaxSkew, s.MaxSkew
	}
	return b
}

// reach is the box for one step from x. Steps towards zero overshoot, into
// corners that take many passes to leave, so ω and the greater response to news
// must first come near it.
func (s *Spec) reach(x *vector) box {
	b, greater := s.box(), rise
	if s.Recursion.signed {
		return b
	}
	if x[fall] > x[rise] {
		greater = fall
	}
	if x[greater] > 0.005 {
		b.low[greater] = x[greater] / 2
	}
	if x[omega] > 0.001 {
		b.low[omega] = 0.4 * x[omega]
	}
	return b
}

// slack is what the persistence at x leaves below its limit.
func (s *Spec) slack(x *vector) float64 {
	slack := s.MaxPersistence - x.persistence()
	if slack < rounding {
		return 0
	}
	return slack
}

// next returns the point within the limits that q, centred on x, likes best, and
// the gain that it promises. It changes q.
//
// Rise, fall, beta and the slack have a fixed sum, and none may be negative. The
// largest is far from its limit, so it is left to follow the other three, whose
// limits are then a box.
func (s *Spec) next(x *vector, q *quadratic) (to vector, promise float64) {
	from, b := *x, s.reach(x)
	if s.Recursion.signed {
		to = q.minimum(x, &b)
		step := to.minus(x)
		return to, q.gain(&step)
	}
	slack := s.slack(x)
	largest, follower := -1, slack
	for i := rise; i <= beta; i++ {
		if x[i] > follower {
			largest, follower = i, x[i]
		}
	}
	if largest >= 0 {
		q.trade(largest)
		from[largest], b.low[largest] = slack, 0
	}
	to = q.minimum(&from, &b)

	step, left := to.minus(&from), s.slack(&to)
	if to.persistence() > s.MaxPersistence+rounding {
		share := follower / step.persistence()
		to = from
		to.add(share, &step)
		step = to.minus(&from)
	}
	if largest >= 0 {
		to[largest] = left
	}
	return to, q.gain(&step)
}
