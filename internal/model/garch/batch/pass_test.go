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

var (
	recursionNames = map[*Recursion]string{GARCH: "garch", GJR: "gjr", TGARCH: "tgarch", EGARCH: "egarch"}
	errorsNames    = map[*Errors]string{Normal: "normal", Student: "student", Skewed: "skewed"}
)

func specOf(recursion *Recursion, errors *Errors) Spec {
	return Spec{
		Recursion: recursion, Errors: errors, MinLength: 50,
		MinOmega: 1e-8, MaxOmega: 100, MinDof: 2.05, MaxDof: 500, MaxSkew: 0.95,
		MaxLogOmega: 10, MaxResponse: 2, MaxPersistence: 0.99999,
	}
}

func specs() (all []Spec) {
	for _, recursion := range []*Recursion{GARCH, GJR, TGARCH, EGARCH} {
		for _, errors := range []*Errors{Normal, Student, Skewed} {
			all = append(all, specOf(recursion, errors))
		}
	}
	return all
}

func (s Spec) String() string { return errorsNames[s.Errors] + "_" + recursionNames[s.Recursion] }

func (s Spec) lawAt(x *vector) law.Law {
	switch s.Errors {
	case Student:
		return law.NewStudent(1 / x[tail])
	case Skewed:
		return law.NewSkewStudent(1/x[tail], x[skew])
	}
	return law.Normal{}
}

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

// plainPath is the reference for the recursions: each as it is written. It
// returns the residuals and ln h.
func plainPath(s Spec, y []float64, data *sample, x vector) (residuals, logs []float64) {
	v := 1 + x[mu]*x[mu]
	alpha, gamma := 2*x[rise], 2*(x[fall]-x[rise])
	if s.Recursion == GARCH {
		alpha, gamma = x[rise], 0
	}
	h := x[omega] + (alpha+gamma/2+x[beta])*v
	switch s.Recursion {
	case TGARCH:
		meanSize := law.MeanSize(s.lawAt(&x))
		alpha, gamma = alpha/meanSize, gamma/meanSize
		h = math.Pow(x[omega]+(alpha+gamma/2+x[beta])*math.Sqrt(v), 2)
	case EGARCH:
		h = math.Exp(x[omega] + x[beta]*math.Log(v))
	}
	for _, value := range y[data.From:data.To] {
		e, response := value/data.sd-data.mean-x[mu], alpha
		residuals, logs = append(residuals, e), append(logs, math.Log(h))
		if e < 0 {
			response += gamma
		}
		switch z := e / math.Sqrt(h); s.Recursion {
		case TGARCH:
			h = math.Pow(x[omega]+response*math.Abs(e)+x[beta]*math.Sqrt(h), 2)
		case EGARCH:
			logH := x[omega] + x[rise]*(math.Abs(z)-math.Sqrt(2/math.Pi)) + x[fall]*z + x[beta]*math.Log(h)
			h = math.Exp(min(max(logH, -30), 30))
		default:
			h = x[omega] + response*e*e + x[beta]*h
		}
	}
	return residuals, logs
}

// plainCost takes one logarithm a value.
func plainCost(s Spec, y []float64, data *sample, x vector) (cost float64) {
	errors := s.lawAt(&x)
	residuals, logs := plainPath(s, y, data, x)
	for t, e := range residuals {
		logDensity, _ := errors.Score(e, math.Exp(logs[t]), nil)
		cost += logs[t]/2 - logDensity
	}
	return cost
}

// nudge is the step of a central difference.
const nudge = 1e-6

// nudged returns the two points of a central difference in coordinate i.
func (a *vector) nudged(i int) (up, down vector) {
	up, down = *a, *a
	up[i], down[i] = a[i]+nudge, a[i]-nudge
	return up, down
}

// plainInformation sums that of each return, with the slopes of ln h from
// differences. As in a pass, what the mean shares with the rest takes 1/σ at its average.
func plainInformation(s Spec, y []float64, data *sample, x vector) (info matrix) {
	one := bellInformation(x[tail])
	if skewed, ok := s.lawAt(&x).(law.SkewStudent); ok {
		one = skewedInformation(&skewed, x[tail])
	}
	_, logs := plainPath(s, y, data, x)
	slopes, average := make([]vector, len(logs)), 0.0
	for _, i := range s.fitted() {
		up, down := x.nudged(i)
		_, above := plainPath(s, y, data, up)
		_, below := plainPath(s, y, data, down)
		for t := range slopes {
			slopes[t][i] = (above[t] - below[t]) / (2 * nudge)
		}
	}
	for _, logH := range logs {
		average += math.Exp(-logH/2) / data.n
	}
	for t, logH := range logs {
		moves := [subjects]vector{aboutMean: {mu: average}, aboutVariance: slopes[t], aboutTail: {tail: 1}, aboutSkew: {skew: 1}}
		for a := range moves {
			for b := range moves {
				for i := range info {
					info[i].add(one[a][b]*moves[a][i], &moves[b])
				}
			}
		}
		info[mu][mu] += one[aboutMean][aboutMean] * (math.Exp(-logH) - average*average)
	}
	return info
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
		if s.Errors == Skewed {
			x[skew] = 1.6 * (rng.Float64() - 0.5)
		}
		block[l] = new(climber)
		block[l].start(s, &data, x)
	}
	return block
}

func TestPassAgreesWithThePlainOne(t *testing.T) {
	y := noise(1000)
	for _, s := range specs() {
		for seed := range width {
			f, block := newFitter(s, y, 0), randomBlock(&s, y, seed)
			f.pass(block)
			for l, c := range block {
				what, x, got := fmt.Sprint(s, ", seed ", seed, ", lane ", l), c.trial.x, &f.found[l]
				testenv.Close(t, what+": cost", c.trial.cost, plainCost(s, y, c.data, x), 1e-12)
				info := plainInformation(s, y, c.data, x)
				for _, i := range s.fitted() {
					up, down := x.nudged(i)
					slope := (plainCost(s, y, c.data, up) - plainCost(s, y, c.data, down)) / (2 * nudge)
					testenv.Within(t, fmt.Sprint(what, ": slope ", i), got.g[i], slope, 1e-4)
					for _, j := range s.fitted() {
						scale := math.Sqrt(info[i][i] * info[j][j])
						testenv.Within(t, fmt.Sprint(what, ": information ", i, j), got.h[i][j], info[i][j], 1e-6*scale)
					}
				}
			}
		}
	}
}

func TestAnEGARCHThatRunsAwayKeepsItsCost(t *testing.T) {
	y := noise(300)
	y[100], y[200] = 150, -150
	for _, errors := range []*Errors{Normal, Student, Skewed} {
		s := specOf(EGARCH, errors)
		data, _ := s.survey(y, Window{To: len(y)})
		for _, wild := range []vector{
			{omega: -10, beta: 0.99999},
			{omega: 10, beta: 0.99999},
			{rise: 2, fall: 2, beta: 0.99999},
			{fall: -2, beta: 0.9},
		} {
			wild[tail] = s.point(usual, &data)[tail]
			var c climber
			c.start(&s, &data, wild)
			newFitter(s, y, 0).pass([]*climber{&c})
			testenv.Close(t, fmt.Sprint(s, wild), c.trial.cost, plainCost(s, y, &data, wild), 1e-9)
		}
	}
}

// scoreVariance integrates over both sides of the mode of a law.
func scoreVariance(errors law.Law, mode, dof float64) (variance information) {
	nodes, weights := make([]float64, 2000), make([]float64, 2000)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 20)
	for i, u := range nodes {
		for _, z := range []float64{mode - math.Sinh(u), mode + math.Sinh(u)} {
			var inShapes [2]float64
			logDensity, pull := errors.Score(z, 1, inShapes[:])
			weight := weights[i] * math.Cosh(u) * math.Exp(logDensity)
			score := [subjects]float64{pull, (pull*z - 1) / 2, -dof * dof * inShapes[0], inShapes[1]}
			for a := range score {
				for b := range score {
					variance[a][b] += weight * score[a] * score[b]
				}
			}
		}
	}
	return variance
}

func TestInformationIsTheVarianceOfTheScore(t *testing.T) {
	check := func(what string, got, want information) {
		for a := range want {
			for b := range want {
				share := 1e-6
				if a == aboutTail && b == aboutTail {
					share = 1e-3
				}
				testenv.Within(t, fmt.Sprint(what, ": ", a, b), got[a][b], want[a][b], share*math.Sqrt(want[a][a]*want[b][b]))
			}
		}
	}
	for _, dof := range []float64{2.05, 3, 8, 50, 500} {
		check(fmt.Sprint("dof ", dof), bellInformation(1/dof), scoreVariance(law.NewStudent(dof), 0, dof))
		for _, lambda := range []float64{-0.9, -0.15, 0, 0.5} {
			s := law.NewSkewStudent(dof, lambda)
			check(fmt.Sprint("dof ", dof, ", skew ", lambda), skewedInformation(&s, 1/dof), scoreVariance(s, -s.A/s.B, dof))
		}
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
