package stats

import (
	"math"
	"testing"
)

func TestRatioCountsGroupsNotValues(t *testing.T) {
	// Each group repeats one value three times, which adds no precision.
	want := Of([]float64{1, 2, 6})
	mean, se := Ratio([]float64{3, 6, 18}, []float64{3, 3, 3})
	if !(math.Abs(mean-want.Mean()) < 1e-12 && math.Abs(se-want.SE()) < 1e-12) {
		t.Errorf("%g ± %g, want %g ± %g", mean, se, want.Mean(), want.SE())
	}
	if mean, se := Ratio([]float64{0, 6}, []float64{0, 3}); mean != 2 || !math.IsNaN(se) {
		t.Errorf("one group gives %g ± %g", mean, se)
	}
}
