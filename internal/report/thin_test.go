package report

import (
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

func plain(x, y float64) point { return point{x: x, y: y, low: y, high: y} }

func TestThinningKeepsEverySpike(t *testing.T) {
	const n, spikes = 200_000, 100
	for trial := range 4 {
		rng := random.New(1, "thin", trial)
		var points, want []point
		for i := range n {
			p := plain(1e15+float64(i), rng.Float64())
			if i%(n/spikes) == 777 {
				p = plain(p.x, math.Copysign(2+rng.Float64(), rng.NormFloat64()))
				want = append(want, p)
			}
			points = append(points, p)
		}
		want = append(want, points[0], points[n-1])
		if trial%2 == 1 {
			rng.Shuffle(n, func(i, j int) { points[i], points[j] = points[j], points[i] })
		}
		c := curve{mark: []figure.Mark{figure.Line, figure.Points}[trial/2]}
		for _, p := range points {
			c.add(p)
		}
		c.finish()
		if cap(c.points) > n/10 || !c.thinned {
			t.Errorf("trial %d held %d points", trial, cap(c.points))
		}
		for _, p := range want {
			if !slices.Contains(c.points, p) {
				t.Errorf("trial %d lost %v", trial, p)
			}
		}
	}
}

func TestShortCurvesAreOnlySorted(t *testing.T) {
	var c curve
	for _, x := range []float64{1e6, 1, 2, 1.5} {
		c.add(plain(x, x))
	}
	c.finish()
	if want := []point{plain(1, 1), plain(1.5, 1.5), plain(2, 2), plain(1e6, 1e6)}; c.thinned || !slices.Equal(c.points, want) {
		t.Errorf("got %v", c.points)
	}
}

func TestHeatKeepsTheLeastValueAndHasNoHoles(t *testing.T) {
	for _, n := range []int{3, 100, 500} {
		c := curve{mark: figure.Heat}
		for i := range n * n {
			p := plain(float64(i/n)*0.37, float64(i%n)*1e-5)
			p.z = math.Abs(float64(i - n*n/3))
			c.add(p)
		}
		c.finish()
		if h := newHeat(c.points); h.z.low != 0 || len(h.tiles) != len(h.xs)*len(h.ys) || len(h.xs) < min(n, heatColumns/2) {
			t.Errorf("%d by %d: least %g, %d tiles on %d by %d", n, n, h.z.low, len(h.tiles), len(h.xs), len(h.ys))
		}
	}
}

// BenchmarkThin takes one point of a line an operation.
func BenchmarkThin(b *testing.B) {
	var c curve
	for i := 0; b.Loop(); i++ {
		c.add(plain(float64(i), float64(i*7919%1000)))
	}
}
