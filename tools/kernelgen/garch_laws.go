package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

func garchLaws(f *lanes.File, filters *lanes.Struct) {
	lawKernel(f, filters, "scoreNormal", (*scorer).normal)
	lawKernel(f, filters, "scoreStudent", (*scorer).student)
	lawKernel(f, filters, "scoreSkewed", (*scorer).skewed)
}

// A scorer sums what a law of errors makes of the table.
type scorer struct {
	*garchPass
	products []product
}

// A weigher adds a residual e of variance h to the sums of its law. It returns
// the excess, which is the slope of the log-likelihood in ln h, and the pull,
// which is that in μ. Each is divided by a constant that suits the law.
type weigher func(e, precision lanes.Float) (excess, pull lanes.Float)

// lawKernel sums the excess, the pull and 1/h, multiplies the values of 1/h into
// precisions, and adds excess·u to score. A law loads its fields and returns its weigher.
func lawKernel(f *lanes.File, filters *lanes.Struct, name string, law func(*scorer) weigher) {
	s := &scorer{garchPass: newGARCHPass(f, filters, name, "adds n returns of the table to the sums of its law.")}
	n := s.Int("n")
	weigh := law(s)
	precisions := s.product("precisions")
	addPrecision, addExcess, addPull := s.sum("precision"), s.sum("excess"), s.sum("pull")
	var score [garchParameters]lanes.FloatVar
	for i := range score {
		score[i] = s.carry("score", i)
	}
	s.For(lanes.At(0), n, func(t lanes.Index) {
		precision := s.read(t, atPrecision)
		precisions.times(precision)
		addPrecision(precision)
		excess, pull := weigh(s.read(t, atResidual), precision)
		addExcess(excess)
		addPull(pull)
		for i := range score {
			score[i].Set(excess.MulAdd(s.read(t, i), score[i].Float))
		}
		s.Every(t, productRun, func() {
			for _, p := range s.products {
				p.normalize()
			}
		})
	})
	s.store()
}

// sum carries a field, and returns the function that adds to it.
func (s *scorer) sum(field string) (add func(lanes.Float)) {
	total := s.carry(field)
	return func(term lanes.Float) { total.Set(total.Add(term)) }
}

func (s *scorer) product(field string) product {
	p := s.carryProduct(field)
	s.products = append(s.products, p)
	return p
}

// normal has the excess e²/h − 1 and the pull e/h.
func (s *scorer) normal() weigher {
	return func(e, precision lanes.Float) (excess, pull lanes.Float) {
		pull = e.Mul(precision)
		return pull.MulAdd(e, s.Const(-1)), pull
	}
}

// student multiplies the shares 1/(1 + k·e²/h), where k is 1/(ν−2). Their mean,
// typical, is ν/(ν+1). The excess is typical − share, and the pull share·e/h.
func (s *scorer) student() weigher {
	k, typical, shares := s.record.Load("k"), s.record.Load("typical"), s.product("shares")
	return func(e, precision lanes.Float) (excess, pull lanes.Float) {
		one, undamped := s.Const(1), e.Mul(precision)
		share := one.Div(e.Mul(k).MulAdd(undamped, one))
		shares.times(share)
		return typical.Sub(share), undamped.Mul(share)
	}
}

// skewed is Hansen's law, in which w = (shift + spread·z)·side is Student's, and
// side is left below the mode and right above it. The shares are those of w.
// With p = share·w·side, the excess is gain·p·z − 1 and the pull p/σ. It also
// sums p in lean, p·|w| in reach, and 1/σ in root.
func (s *scorer) skewed() weigher {
	k, gain, shares := s.record.Load("k"), s.record.Load("gain"), s.product("shares")
	shift, spread := s.record.Load("shift"), s.record.Load("spread")
	left, right := s.record.Load("left"), s.record.Load("right")
	addLean, addReach, addRoot := s.sum("lean"), s.sum("reach"), s.sum("root")
	return func(e, precision lanes.Float) (excess, pull lanes.Float) {
		one, root := s.Const(1), precision.Sqrt()
		addRoot(root)
		z := e.Mul(root)
		fromMode := z.MulAdd(spread, shift)
		side := fromMode.Less(s.Const(0)).Select(left, right)
		w := fromMode.Mul(side)
		share := one.Div(w.Mul(k).MulAdd(w, one))
		shares.times(share)
		p := w.Mul(side).Mul(share)
		addLean(p)
		addReach(p.Mul(w.Abs()))
		return z.Mul(gain).MulAdd(p, s.Const(-1)), p.Mul(root)
	}
}
