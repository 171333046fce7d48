package intraday

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// periodicGJR trades from 09:30 to 16:00 with a U-shaped profile.
func periodicGJR() Rival {
	r := Rival{Open: -1, Start: 1, GJR: garch.Model{Omega: 0.03, Alpha: []float64{0.05}, Gamma: []float64{0.1}, Beta: []float64{0.87}}}
	for i := range 39 {
		r.Profile = append(r.Profile, 0.001*(1+math.Pow(float64(i-22)/20, 2)))
	}
	return r
}

// rivalDays simulates the rival, with prices rounded to a tick.
func rivalDays(t testing.TB, r Rival, days int, tick float64) Days {
	s := market.Series{Meaning: market.Meaning{StampEnd: true}}
	rng, h := random.New(1, "periodic", 0), r.Start
	for day := range days {
		date, price := monday.Add(time.Duration(day)*market.Day), 100.0
		s.Times, s.Values = append(s.Times, thesisGrid.Time(date, r.Open)), append(s.Values, price)
		for step := r.Open + 1; step <= r.Close(); step++ {
			e := math.Sqrt(h) * rng.NormFloat64()
			h, price = r.GJR.Step(h, e), price*math.Exp(r.scale(step)*e)
			s.Times, s.Values = append(s.Times, thesisGrid.Time(date, step)), append(s.Values, tick*math.Round(price/tick))
		}
	}
	return mustSample(t, s, thesisGrid)
}

func mustFitRival(t testing.TB, days Days) Rival {
	t.Helper()
	r, err := FitRival(t.Context(), days)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func averageQuantiles(r Rival, rule Rule, batches int) (Quantiles, float64) {
	all := make([]Quantiles, batches)
	for i := range all {
		all[i] = r.Quantiles(rule, 20, 1, i)
	}
	return AverageQuantiles(all)
}

func TestRivalIsRecoveredThroughZeroReturns(t *testing.T) {
	want := periodicGJR()
	for _, tick := range []float64{1e-9, 0.02} { // the larger leaves about 7% of the returns at zero
		got := mustFitRival(t, rivalDays(t, want, 3000, tick))
		if got.Status != solve.OK || got.Open != want.Open || got.Close() != want.Close() {
			t.Fatalf("status %s, session from %d to %d", got.Status, got.Open, got.Close())
		}
		testenv.Within(t, "alpha", got.GJR.Alpha[0], 0.05, 0.008)
		testenv.Within(t, "gamma", got.GJR.Gamma[0], 0.1, 0.008)
		testenv.Within(t, "beta", got.GJR.Beta[0], 0.87, 0.008)
		for i, m := range testenv.NotEmpty(t, got.Profile) {
			testenv.Close(t, "profile", m/stats.Mean(got.Profile), want.Profile[i]/stats.Mean(want.Profile), 0.05)
		}
	}
}

func TestRivalBandsCoverAndEarnNothing(t *testing.T) {
	days := rivalDays(t, periodicGJR(), 6000, 1e-9)
	r := mustFitRival(t, days)
	for _, rule := range []Rule{{Level: 0.25, Condition: 0}, {Level: 0.05, Condition: 3}} {
		quantiles, _ := averageQuantiles(r, rule, 10)
		record, _ := backtest(t, days, rule, r.Bands(days, rule, quantiles))
		checkCoverage(t, record, rule)
		profit := record.Profit(anyTrade)
		testenv.Within(t, "mean profit", profit.Mean, 0, 3*profit.SE)
	}
}

func TestTabulatedQuantilesMatchPlainSimulation(t *testing.T) {
	r, rule := periodicGJR(), Rule{Level: 0.05, Condition: 3}
	quantiles, se := averageQuantiles(r, rule, 40)
	for _, start := range []float64{0.3, 1, 25} {
		rng, sums := random.New(2, "plain", 0), make([]float64, 100000)
		for i := range sums {
			for step, h := 4, start; step <= 20; step++ {
				e := math.Sqrt(h) * rng.NormFloat64()
				sums[i], h = sums[i]+r.scale(step)*e, r.GJR.Step(h, e)
			}
		}
		sd, band := r.deviations(start, r.GJR.Omega, 3, 20)[16], quantiles.at(r.floor() / start)[16]
		testenv.Close(t, "standard deviation", sd, stats.Of(sums).SD(), 0.01)
		sums = stats.Sorted(sums)
		tolerance := 3 * math.Hypot(se, 0.009) // the second is the error of the plain quantile
		testenv.Within(t, fmt.Sprint("lower edge from ", start), band.Low, stats.Quantile(sums, 0.05)/sd, tolerance)
		testenv.Within(t, fmt.Sprint("upper edge from ", start), band.High, stats.Quantile(sums, 0.95)/sd, tolerance)
	}
}

func TestBandErrorIsTheSpreadOverSeeds(t *testing.T) {
	const steps = 5
	for _, rule := range []Rule{{Level: 0.25}, {Level: 0.01}} {
		var claimed stats.Moments
		var edges [knots][steps][2]stats.Moments
		for seed := range uint64(100) {
			mean, se := AverageQuantiles([]Quantiles{
				periodicGJR().Quantiles(rule, steps, seed, 0), periodicGJR().Quantiles(rule, steps, seed, 1),
			})
			claimed.Add(se * se)
			for k, bands := range mean {
				for i, b := range bands {
					edges[k][i][0].Add(b.Low)
					edges[k][i][1].Add(b.High)
				}
			}
		}
		var shown stats.Moments
		for _, bands := range edges {
			for _, b := range bands {
				shown.Add((b[0].Variance() + b[1].Variance()) / 2)
			}
		}
		ratio := math.Sqrt(claimed.Mean() / shown.Mean())
		t.Logf("band_se over the spread at level %g: %.2f", rule.Level, ratio)
		testenv.Within(t, "error over spread", ratio, 1, 0.2)
	}
}

func TestRivalWithoutClustersIsConstantAndCovers(t *testing.T) {
	testenv.SkipIfShort(t)
	flat := periodicGJR()
	flat.GJR = garch.Model{Omega: 1, Alpha: []float64{0}, Gamma: []float64{0}, Beta: []float64{0}}
	rule, constant := Rule{Level: 0.25}, 0
	for length := 100; length <= 1000; length += 100 {
		days := rivalDays(t, flat, length, 1e-9)
		r := mustFitRival(t, days)
		if r.Status != solve.Constant {
			continue
		}
		constant++
		quantiles, _ := averageQuantiles(r, rule, 2)
		bands := r.Bands(days, rule, quantiles)
		first, last := bands(0)[0], bands(length - 1)[0]
		testenv.Close(t, "last band", last.Low, first.Low, 1e-3)
		testenv.Close(t, "width", last.Low, -0.6745*flat.scale(1), 0.2)
	}
	if constant == 0 {
		t.Error("no fit was constant")
	}
}

func TestRivalOnConstantPrices(t *testing.T) {
	if got := mustFitRival(t, rivalDays(t, periodicGJR(), 20, 50)); got.Usable() {
		t.Errorf("status %s", got.Status)
	}
}

func BenchmarkRivalQuantiles(b *testing.B) {
	r := periodicGJR()
	for b.Loop() {
		r.Quantiles(Rule{Level: 0.1, Condition: 0}, 20, 1, 0)
	}
}
