package report

import (
	"math"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestTickLabels(t *testing.T) {
	const hour = 3600e6
	day := float64(market.Date(2020, 1, 6))
	log := axis{Axis: figure.Axis{Log: true}}
	for _, c := range []struct {
		axis axis
		span span
		want string
	}{
		{axis{}, span{low: -0.11, high: 0.31}, "-0.1|0|0.1|0.2|0.3"},
		{axis{}, span{low: 0, high: 4e-9}, "0|1e-9|2e-9|3e-9|4e-9"},
		{axis{whole: true}, span{low: 0.97, high: 3.03}, "1|2|3"},
		{log, span{low: -5, high: 0}, "1e-5|0.0001|0.001|0.01|0.1|1"},
		{log, span{low: 0, high: 1.8}, "1|2|5|10|20|50"},
		{axis{unit: clock}, span{low: 9.5 * hour, high: 16 * hour}, "10:00|12:00|14:00|16:00"},
		{axis{unit: instant}, span{low: day + 9*hour, high: day + 12*hour}, "2020-01-06 09:00|10:00|11:00|12:00"},
		{axis{unit: instant}, span{low: day, high: day + 200*24*hour}, "2020-03|2020-05|2020-07"},
		{axis{unit: instant}, span{low: float64(market.Date(1885, 2, 1)), high: day}, "1900|1950|2000"},
	} {
		var labels []string
		for _, tick := range c.axis.ticks(c.span, 5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, "|"); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}

func TestAnyRangeGetsAFewTicks(t *testing.T) {
	rng := random.New(1, "ticks", 0)
	for range 3000 {
		a, s := axis{Axis: figure.Axis{Log: rng.IntN(2) == 0}}, emptySpan()
		low := math.Pow(10, 260*rng.Float64()-140)
		s.cover(a.place(low), a.place(low*(1+math.Pow(10, 40*rng.Float64()-20))))
		if n := len(a.ticks(a.padded(s, 0.04), 6)); n < 1 || n > 10 {
			t.Fatalf("%d ticks on %v, log %v", n, s, a.Log)
		}
	}
}
