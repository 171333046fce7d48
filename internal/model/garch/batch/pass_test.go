package batch

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

func specs() (all []Spec) {
	for i := range 4 {
		all = append(all, Spec{
			GJR: i%2 == 1, Student: i >= 2, MinLength: 50,
			MinOmega: 1e-8, MaxOmega: 100, MinDof: 2.05, MaxDof: 500, MaxPersistence: 0.99999,
		})
	}
	return all
}

func (s Spec) String() string { return fmt.Sprintf("gjr=%t,student=%t", s.GJR, s.Student) }

// fitted lists the coordinates that a spec does not hold at 0.
func (s Spec) fitted() (coordinates []int) {
	b := s.box()
	for i := range size {
		if b.low[i] < b.high[i] {
			coordinates = append(coordinates, i)
		}
	}
	return coordinates
}

func noise(n int) []float64 {
	rng, y := random.New(1, "test", 0), make([]float64, n)
	for t := range y {
		y[t] = 0.2 + 3*law.NewStudent(4).Draw(rng)
	}
	return y
}

// plainPass is the reference for the kernels: the model as it is written, one
// logarithm a value.
func plainPass(s Spec, y []float64, data *sample, x vector) (p probe, info matrix) {
	var errors law.Law = law.Normal{}
	if s.Student {
		errors = law.NewStudent(1 / x[tail])
	}
	one, presample := informationOf(x[tail]), 1+x[mu]*x[mu]
	h := x[omega] + x.persistence()*presample
	slope := vector{mu: 2 * x[mu] * x.persistence(), omega: 1, rise: presample, fall: presample, beta: presample}
	for _, v := range y[data.From:data.To] {
		e, inDof := v/data.sd-data.mean-x[mu], []float64{0}
		logDensity, pull := errors.Score(e, h, inDof)
		p.cost += math.Log(h)/2 - logDensity
		p.gradient.add((1-pull*e)/(2*h), &slope)
		p.gradient[mu] -= pull
		p.gradient[tail] += inDof[0] / (x[tail] * x[tail])
		for i := range tail {
			info[i].add(one.variance*slope[i]/(h*h), &slope)
			info.set(tail, i, info[tail][i]+one.cross*slope[i]/h)
		}
		info[mu][mu] += one.mean / h
		info[tail][tail] += one.tail

		side, weight := rise, 1.0
		if s.GJR {
			weight = 2
			if e < 0 {
				side = fall
			}
		}
		news := vector{mu: -2 * weight * x[side] * e, omega: 1, beta: h}
		news[side] = weight * e * e
		news.add(x[beta], &slope)
		h, slope = x[omega]+weight*x[side]*e*e+x[beta]*h, news
	}
	return p, info
}

// randomBlock places climbers on windows that overlap, touch or lie apart.
func randomBlock(s *Spec, y []float64, seed int) []*climber {
	rng := random.New(2, "test", seed)
	block := make([]*climber, 1+seed%width)
	for l := range block {
		from := 50*rng.IntN(10) + rng.IntN(3)
		data, _ := s.survey(y, Window{From: from, To: from + 50*(1+rng.IntN(6)) + rng.IntN(2)})
		x := s.point(start{news: 0.3 * rng.Float64(), beta: 0.7 * rng.Float64(), level: 0.5 + rng.Float64()}, &data)
		x[mu], x[tail] = 0.2*rng.NormFloat64(), x[tail]*(0.1+1.8*rng.Float64())
		block[l] = new(climber)
		block[l].start(s, &data, x)
	}
	return block
}

func TestPassAgreesWithThePlainOne(t *testing.T) {
	y := noise(1000)
	for _, s := range specs() {
		for seed := range 24 {
			block := randomBlock(&s, y, seed)
			newFitter(s, y, 0).pass(block)
			for _, c := range block {
				what := fmt.Sprint(s, ", seed ", seed)
				want, info := plainPass(s, y, c.data, c.trial.x)
				testenv.Close(t, what+": cost", c.trial.cost, want.cost, 1e-12)
				for _, i := range s.fitted() {
					testenv.Within(t, fmt.Sprint(what, ": slope ", i), c.trial.gradient[i], want.gradient[i], 1e-8)
					for _, j := range s.fitted() {
						testenv.Close(t, fmt.Sprint(what, ": information ", i, j), c.info[i][j], info[i][j], 1e-9)
					}
				}
			}
		}
	}
}

func TestPlainGradientIsThatOfTheCost(t *testing.T) {
	const step = 1e-6
	y := noise(1000)
	for _, s := range specs() {
		for _, c := range randomBlock(&s, y, width-1) {
			at, _ := plainPass(s, y, c.data, c.trial.x)
			for _, i := range s.fitted() {
				up, down := c.trial.x, c.trial.x
				up[i], down[i] = up[i]+step, down[i]-step
				above, _ := plainPass(s, y, c.data, up)
				below, _ := plainPass(s, y, c.data, down)
				testenv.Within(t, fmt.Sprint(s, ": slope ", i), at.gradient[i], (above.cost-below.cost)/(2*step), 1e-4)
			}
		}
	}
}

func TestInformationIsTheVarianceOfTheScore(t *testing.T) {
	for _, dof := range []float64{2.05, 3, 8, 50, 500} {
		var want information
		errors, inDof := law.NewStudent(dof), []float64{0}
		nodes, weights := make([]float64, 2000), make([]float64, 2000)
		quad.Legendre{}.FixedLocations(nodes, weights, 0, 20)
		for i, u := range nodes {
			z := math.Sinh(u)
			logDensity, pull := errors.Score(z, 1, inDof)
			weight := 2 * weights[i] * math.Cosh(u) * math.Exp(logDensity)
			inVariance, inTail := (pull*z-1)/2, -dof*dof*inDof[0]
			want.mean += weight * pull * pull
			want.variance += weight * inVariance * inVariance
			want.tail += weight * inTail * inTail
			want.cross += weight * inVariance * inTail
		}
		got := informationOf(1 / dof)
		testenv.Close(t, fmt.Sprint("mean at ", dof), got.mean, want.mean, 1e-6)
		testenv.Close(t, fmt.Sprint("variance at ", dof), got.variance, want.variance, 1e-6)
		testenv.Close(t, fmt.Sprint("cross at ", dof), got.cross, want.cross, 1e-6)
		testenv.Close(t, fmt.Sprint("tail at ", dof), got.tail, want.tail, 1e-3)
	}
}

// BenchmarkPass is one pass over eight windows of 1,000 returns, a day apart.
func BenchmarkPass(b *testing.B) {
	const n = 1000
	y := noise(n + width)
	for _, level := range simd.Available() {
		for _, s := range specs() {
			b.Run(fmt.Sprint(level, "/", s), func(b *testing.B) {
				defer simd.Use(level)()
				f, block := newFitter(s, y, 0), make([]*climber, width)
				for l := range block {
					data, _ := s.survey(y, Window{From: l, To: l + n})
					block[l] = new(climber)
					block[l].start(&s, &data, s.point(usual, &data))
				}
				for b.Loop() {
					f.pass(block)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*n*width), "ns/value/lane")
			})
		}
	}
}
