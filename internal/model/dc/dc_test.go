package dc

import (
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var zigzag = []float64{100, 98, 105, 110, 120, 115, 119, 107, 100, 104, 111, 112}

func walk(n, seed int, sd float64) []float64 {
	rng, prices := random.New(1, "test", seed), make([]float64, n)
	level := 0.0
	for t := range prices {
		level += sd * rng.NormFloat64()
		prices[t] = 100 * math.Exp(level)
	}
	return prices
}

func TestAWorkedExample(t *testing.T) {
	events := Events(zigzag, 0.1)
	if want := []Event{
		{Direction: 1, Extreme: 1, Confirmed: 3}, {Direction: -1, Extreme: 4, Confirmed: 7},
		{Direction: 1, Extreme: 8, Confirmed: 10},
	}; !slices.Equal(events, want) {
		t.Fatalf("events %v, want %v", events, want)
	}
	s := Summarize(zigzag, events)
	if s.Up != 2 || s.Down != 1 || s.Overshoot != 1 {
		t.Errorf("summary %+v", s)
	}
	testenv.Close(t, "change", s.Change, 7./3, 1e-14)
	testenv.Close(t, "overshoot size", s.OvershootSize, (10./110+7./107)/2, 1e-14)
	for name, c := range map[string][2]Positions{
		"DC1": {Follow(events, 12), {0, 0, 0, 1, 1, 1, 1, -1, -1, -1, 1, 1}},
		"DC2": {Anticipate(events, 12, 3), {0, 0, 0, 1, 1, 1, -1, -1, -1, -1, 1, 1}},
		"MW":  {Crossover(zigzag, 1, 3), {0, 0, 1, 1, 1, 1, 1, -1, -1, 1, 1, 1}},
	} {
		if !slices.Equal(c[0], c[1]) {
			t.Errorf("%s holds %v, want %v", name, c[0], c[1])
		}
	}
	if _, predicted := Turns(events, 12, 3); slices.Index(predicted, true) != 6 || slices.Contains(predicted[7:], true) {
		t.Errorf("DC2 reverses at %v", predicted)
	}
}

func TestEventsAlternateAroundTrueExtremes(t *testing.T) {
	for seed := range 50 {
		prices, threshold := walk(500, seed, 0.01), 0.002*float64(1+seed%10)
		events := Events(prices, threshold)
		if len(events) < 2 {
			t.Fatalf("seed %d: %d events cannot alternate", seed, len(events))
		}
		for k := 1; k < len(events); k++ {
			e, before := events[k], events[k-1]
			since := prices[before.Confirmed:e.Confirmed]
			extreme := slices.Min(since)
			if e.Direction < 0 {
				extreme = slices.Max(since)
			}
			reached := func(p float64) bool { return float64(e.Direction)*(p/extreme-1) >= threshold }
			if e.Direction != -before.Direction || prices[e.Extreme] != extreme || e.Extreme+slices.IndexFunc(prices[e.Extreme:], reached) != e.Confirmed {
				t.Fatalf("seed %d: %+v follows %+v", seed, e, before)
			}
		}
	}
}

// In a Brownian motion the mean overshoot equals the threshold, and no strategy earns anything.
func TestARandomWalkOffersNothing(t *testing.T) {
	const n, threshold = 400_000, 0.002
	prices := walk(n, 0, 1e-4)
	events := Events(prices, threshold)
	testenv.Close(t, "overshoot size", Summarize(prices, events).OvershootSize, threshold, 0.1)

	m := Market{Lower: make([]float64, n), Upper: make([]float64, n)}
	for t := range n - 1 {
		m.Returns = append(m.Returns, math.Log(prices[t+1]/prices[t]))
	}
	for i, positions := range []Positions{Follow(events, n), Anticipate(events, n, 200), Crossover(prices, 10, 50)} {
		r := m.Record(positions, 0, n-1, nil)
		testenv.Within(t, "mean return", r.Net.Mean(), 0, 3*r.Net.SE())
		if i == 0 && !(r.SameBar.Mean() >= 3*r.SameBar.SE()) {
			t.Error("crediting the confirming bar should show a false profit")
		}
	}
}

func TestLaterPricesMoveNoPosition(t *testing.T) {
	strategies := func(prices []float64) []Positions {
		events := Events(prices, 0.02)
		overshoot, _ := OvershootTime(prices[:100], 0.02)
		return []Positions{Follow(events, len(prices)), Anticipate(events, len(prices), overshoot), Crossover(prices, 5, 20)}
	}
	for seed := range 100 {
		prices, cut := walk(300, seed, 0.01), 100+seed
		changed := strategies(slices.Concat(prices[:cut], walk(50, -1-seed, 0.03)))
		for i, positions := range strategies(prices) {
			if !slices.Equal(positions[:cut], changed[i][:cut]) {
				t.Fatalf("seed %d: strategy %d looks ahead", seed, i)
			}
		}
	}
}

func TestCostsAndRisk(t *testing.T) {
	m := Market{Returns: []float64{-3, 1, 5, 2}, Lower: []float64{-2, -2, -2, -2}, Upper: []float64{4, 4, 4, 4}, Cost: 0.5}
	r := m.Record(Positions{1, 1, -1, 0, 0}, 0, 4, nil)
	least, most := r.VaR.Range()
	if r.Traded != 4 || r.Violations != 2 || r.VaR.N() != 3 || least != -4 || most != -2 {
		t.Errorf("record %+v", r)
	}
	testenv.Close(t, "net return", r.Net.Mean(), stats.Mean([]float64{-3.5, 1, -6, -0.5}), 1e-14)
	testenv.Close(t, "break-even cost", r.BreakEven(), -7./4, 1e-14)
}

func TestFlatPricesGiveNothing(t *testing.T) {
	prices := slices.Repeat([]float64{0.1}, 1000)
	if _, ok := OvershootTime(prices, 1e-20); ok || slices.ContainsFunc(Crossover(prices, 7, 31), func(p int) bool { return p != 0 }) {
		t.Error("an event or a position without a move")
	}
}
