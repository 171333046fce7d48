package lcp

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/mem"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var (
	paperLengths = Lengths{15, 19, 24, 30, 38, 48, 60, 75, 94, 118, 148, 185, 231, 289, 360, 450}
	shortLengths = paperLengths[:9]
	typical      = mem.EACD{Omega: 0.215, Alpha: 0.155, Beta: 0.645}
)

type reference struct {
	Lengths    Lengths
	Statistics []struct {
		End int
		T   []float64
	}
	Null struct {
		mem.EACD
		Paths                 int
		R, Rho                float64
		Median, Q95, Critical []float64
		RiskBound             float64 `json:"risk_bound"`
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// flat has one critical value, near the simulated ones, for every step.
func flat(n Lengths) Forecaster {
	return Forecaster{
		Lengths: n, Curves: []Curve{{Persistence: 0.8, Critical: slices.Repeat([]float64{6}, n.Steps())}},
		Horizon: 3, Fixed: []int{20},
	}
}

func simulated(n int) []float64 {
	y := make([]float64, n)
	typical.Simulate(y, 1, random.New(1, "test", 0))
	return y
}

func TestStatisticsMatchTheReference(t *testing.T) {
	var ref reference
	testenv.Reference(t, "lcp.json", &ref)
	y, f := slices.Concat(testenv.ReferenceRows(t, "eacd_series.csv")...), flat(ref.Lengths)
	f.Trace = true
	matched, total := 0, 0
	for _, want := range testenv.NotEmpty(t, ref.Statistics) {
		for k, got := range must(f.Run(t.Context(), y, want.End, want.End+1))[0].Statistics {
			total++
			if math.IsNaN(got) {
				t.Errorf("statistic %d at %d is NaN", k+1, want.End)
			}
			if math.Abs(got-want.T[k]) <= 0.05 {
				matched++
			}
		}
	}
	t.Logf("%d of %d statistics matched", matched, total)
	if total != 14*len(ref.Statistics) || float64(matched) < 0.95*float64(total) {
		t.Fail()
	}
}

func TestCriticalValuesMatchTheReference(t *testing.T) {
	testenv.SkipIfShort(t)
	var ref reference
	testenv.Reference(t, "lcp.json", &ref)
	want := ref.Null
	h := must(Null{
		Model: want.EACD, ErrorVariance: 1, Lengths: ref.Lengths, R: want.R,
	}.Simulate(t.Context(), 1, "lcp.null", 0, want.Paths))
	got := must(Calibrate(t.Context(), h, want.Rho, 1))
	testenv.Close(t, "risk bound", got.Risk.Value, want.RiskBound, 0.05)
	if len(got.Steps) != ref.Lengths.Steps() {
		t.Fatalf("%d steps, want %d", len(got.Steps), ref.Lengths.Steps())
	}
	for i, s := range got.Steps {
		testenv.Close(t, fmt.Sprint("median ", i+1), s.Median.Value, want.Median[i], 0.05)
		testenv.Close(t, fmt.Sprint("q95 ", i+1), s.Q95.Value, want.Q95[i], 0.05)
		if k := i + 1; k >= 4 && k <= 13 {
			testenv.Within(t, fmt.Sprint("critical value ", k), s.Critical.Value, want.Critical[i], 1)
		}
	}
}

func TestCriticalValuesAreTheLeastThatMeetTheBound(t *testing.T) {
	testenv.SkipIfShort(t)
	h := must(Null{Model: typical, ErrorVariance: 1, Lengths: shortLengths, R: 0.5}.Simulate(t.Context(), 1, "test", 0, 1000))
	c := must(Calibrate(t.Context(), h, 0.5, 1))
	worst := func(critical []float64) (loss float64) {
		audits := make([]Audit, h.Steps)
		h.Audit(critical, audits)
		for _, a := range audits {
			loss = max(loss, a.Loss.Mean())
		}
		return loss
	}
	z := slices.Repeat([]float64{math.Inf(1)}, h.Steps)
	for i, s := range testenv.NotEmpty(t, c.Steps) {
		z[i] = math.Nextafter(s.Critical.Value, 0)
		if !(worst(z) > s.Bound.Value) {
			t.Errorf("step %d: a lower value meets the bound too", i+1)
		}
		z[i] = s.Critical.Value
		if !(worst(z) <= s.Bound.Value && s.Critical.SE > 0) {
			t.Errorf("step %d: loss %v with %+v", i+1, worst(z), s)
		}
	}
}

func TestHistoriesDependOnNeitherSplitNorVectorWidth(t *testing.T) {
	testenv.SkipIfShort(t)
	null := Null{Model: typical, ErrorVariance: 2, Lengths: paperLengths, R: 0.5}
	want := must(null.Simulate(t.Context(), 1, "test", 0, 4))
	for _, level := range simd.Available() {
		restore := simd.Use(level)
		got := must(null.Simulate(t.Context(), 1, "test", 0, 1))
		got.Append(must(null.Simulate(t.Context(), 1, "test", 1, 4)))
		restore()
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%v differs", level)
		}
	}
}

func TestWindowCollapsesAfterABreakAndGrowsBack(t *testing.T) {
	testenv.SkipIfShort(t)
	const at = 1300
	y := simulated(1900)
	for i := at; i < len(y); i++ {
		y[i] *= 20
	}
	origins := must(flat(paperLengths).Run(t.Context(), y, 450, len(y)+1))
	median := func(from, to int) float64 {
		var lengths []float64
		for _, o := range origins[from-450 : to-450] {
			lengths = append(lengths, float64(o.Length))
		}
		return stats.Quantile(stats.Sorted(lengths), 0.5)
	}
	before, after, later, recovered := median(450, at), median(at+20, at+50), median(at+150, at+250), median(at+450, len(y))
	if before != 360 || !(after <= 38 && after < later && later <= 231) || recovered != 360 {
		t.Errorf("median lengths: %v before, then %v, %v and %v", before, after, later, recovered)
	}
}

func TestAnOriginDependsOnItsPastAlone(t *testing.T) {
	testenv.SkipIfShort(t)
	y, f := simulated(400), flat(shortLengths)
	for i := 200; i < 260; i++ {
		y[i] *= 10
	}
	for _, together := range testenv.NotEmpty(t, must(f.Run(t.Context(), y, 94, 401))) {
		f.Trace = true
		alone := must(f.Run(t.Context(), y[:together.End:together.End], together.End, together.End+1))[0]
		if together.Length < 75 && len(together.Statistics) != slices.Index(shortLengths, together.Length)+1 {
			t.Fatalf("the search went on after a rejection: %+v", together)
		}
		alone.Statistics = alone.Statistics[:len(together.Statistics)]
		if !reflect.DeepEqual(alone, together) {
			t.Fatalf("alone %+v\ntogether %+v", alone, together)
		}
	}
}

func TestZerosEndTheSearch(t *testing.T) {
	testenv.SkipIfShort(t)
	y := simulated(300)
	clear(y[120:170])
	for _, o := range testenv.NotEmpty(t, must(flat(shortLengths).Run(t.Context(), y, 94, 301))) {
		if math.IsNaN(stats.Sum(slices.Concat(o.Forecasts...))) {
			t.Fatalf("%+v", o)
		}
		if silent := o.End >= 135 && o.End <= 170; silent != (o.Forecasts[0][0] == 0) || silent && o.Length != 15 {
			t.Errorf("%+v", o)
		}
	}
}

func TestTheNearestPersistenceChoosesTheCurve(t *testing.T) {
	f := Forecaster{Curves: []Curve{{Persistence: 0.56}, {Persistence: 0.79}, {Persistence: 0.92}}}
	if got := []int{f.nearest(0), f.nearest(0.8), f.nearest(0.91)}; !slices.Equal(got, []int{0, 1, 2}) {
		t.Error(got)
	}
}

func TestCompare(t *testing.T) {
	got := Compare([][]float64{{1, 2, 0, 4}, {2, 2, 2, 2}, {0, 1, 2, 0}}, []float64{1, 2, 0, 4}, 1)
	testenv.Close(t, "squared error", got[1].Squared.Loss, 9.0/4, 1e-12)
	testenv.Close(t, "QLIKE", got[1].QLIKE.Loss, 3.5/3+math.Ln2, 1e-12)
	if got[0].Squared.Loss != 0 || !(got[1].Squared.Statistic > 0) || got[1].QLIKEOrigins != 3 || !math.IsNaN(got[2].QLIKE.Loss) {
		t.Errorf("%+v", got)
	}
}

func TestLengthsAreChecked(t *testing.T) {
	for _, n := range []Lengths{{15, 19}, {3, 10, 20}, {10, 10, 20}, {10, 20, 22}} {
		if n.Check() == nil {
			t.Errorf("%v passed", n)
		}
	}
	tightest := Lengths{4, 5, 8}
	h := must(Null{Model: typical, ErrorVariance: 1, Lengths: tightest, R: 0.5}.Simulate(t.Context(), 1, "test", 0, 1))
	statistic := h.statistic(0, 1)
	if tightest.Check() != nil || math.IsInf(statistic, 0) || math.IsNaN(statistic) {
		t.Errorf("%v gave %v", tightest, h)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := flat(shortLengths).Run(ctx, simulated(100), 94, 100); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// BenchmarkHistory simulates one history, makes the 692 fits of its full test and finds its losses.
func BenchmarkHistory(b *testing.B) {
	for _, level := range simd.Available() {
		b.Run(fmt.Sprint(level), func(b *testing.B) {
			defer simd.Use(level)()
			b.ReportAllocs()
			must(Null{
				Model: typical, ErrorVariance: 1, Lengths: paperLengths, R: 0.5,
			}.Simulate(b.Context(), 1, "lcp.null", 0, b.N))
		})
	}
}

// BenchmarkForecastDay forecasts from 360 bars without a break, so that few searches stop early.
func BenchmarkForecastDay(b *testing.B) {
	y, f := simulated(450+360), flat(paperLengths)
	for b.Loop() {
		must(f.Run(b.Context(), y, 450, 450+360))
	}
}
