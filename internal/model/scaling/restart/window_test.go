package restart

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestWindowAgainstEnumeration(t *testing.T) {
	const halfWidth = 2
	for i, m := range small {
		m.Memory = max(m.Memory, 2*halfWidth)
		x, _ := simulate(m, 8, i)
		got, err := Window(t.Context(), m, x, halfWidth)
		if err != nil {
			t.Fatal(err)
		}
		for step := range x {
			from := max(step-halfWidth, 0)
			_, want := enumerate(m, x[from:min(step+halfWidth+1, len(x))])
			testenv.Within(t, fmt.Sprint("model ", i, " at ", step), got[step], want[step-from], 1e-6)
		}
	}
}

func restartsOf(ages []int) []bool {
	restarts := make([]bool, len(ages))
	for step, age := range ages {
		restarts[step] = age == 1
	}
	return restarts
}

func TestDetectionRates(t *testing.T) {
	testenv.SkipIfShort(t)
	var byWindow, byFilter, restarts int
	for path := range 12 {
		x, ages := simulate(threeMonths, 12_000, path)
		window, _ := Window(t.Context(), threeMonths, x, 2)
		filter, _, _ := Smooth(t.Context(), threeMonths, x, 200, 40, random.New(1, "test", path))
		found, n := Found(restartsOf(ages), Mark(threeMonths, window), 0)
		byWindow, restarts = byWindow+found, restarts+n
		found, _ = Found(restartsOf(ages), Mark(threeMonths, filter), 0)
		byFilter += found
	}
	testenv.Within(t, "share found by the window", float64(byWindow)/float64(restarts), 0.57, 0.05)
	testenv.AtLeast(t, "share found by the filter", float64(byFilter)/float64(restarts), 0.7)
}

func TestMarkAndFound(t *testing.T) {
	marked := Mark(scaling.Model{Nu: 0.34}, []float64{0.2, 0.9, 0.1, 0.1, 0.2, 0})
	if want := []bool{true, true, false, false, false, false}; !slices.Equal(marked, want) {
		t.Fatalf("marked %v, want %v", marked, want)
	}
	for tolerance, want := range []int{1, 1, 2, 2, 3} {
		if found, restarts := Found(restartsOf([]int{7, 1, 2, 1, 2, 1}), marked, tolerance); found != want || restarts != 3 {
			t.Errorf("within %d: found %d of %d, want %d of 3", tolerance, found, restarts, want)
		}
	}
}

// With the true restarts the endogenous volatility must have the law of Eq. 38.
func TestEndogenousVolatilityFollowsItsDensity(t *testing.T) {
	const horizon = 10
	for _, m := range []scaling.Model{oneMonth, {D: 0.1, Nu: 0.05, Beta: 0.02, Constant: true}} {
		x, ages := simulate(m, 300_000, 0)
		y := Endogenous(m, x, restartsOf(ages))
		if first := slices.Index(ages, 1); math.IsNaN(y[first]) || first > 0 && !math.IsNaN(y[first-1]) {
			t.Error("the endogenous path must start at the first restart")
		}
		s, want, edges := Volatility(y, horizon)[1000:], 0.0, 0
		for _, bin := range stats.Histogram(s, 0, 0.04, 400) {
			want += VolatilityDensity(m, horizon, bin.Centre) * 1e-4
			edge := bin.Centre + 0.5e-4
			if int(math.Round(edge*1e4))%50 == 0 {
				got := stats.Histogram(s, 0, edge, 1)[0].Density * edge
				testenv.Within(t, fmt.Sprintf("share below %.3f", edge), got, want, 0.02)
				edges++
			}
		}
		if edges != 8 {
			t.Errorf("%d edges were compared, want 8", edges)
		}
	}
}
