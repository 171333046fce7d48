package lcp

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/model/mem"
	"github.com/volsweep/volsweep/internal/numeric/random"
)

// Null is a world without change points, from which critical values are simulated.
type Null struct {
	Model         mem.EACD
	ErrorVariance float64
	Lengths       Lengths
	R             float64 // the power of the loss
}

// Histories keeps what the calibration needs of each simulated history, in
// single precision because one job holds them all.
type Histories struct {
	Steps int
	// For each history: T_1…T_K, and then for each window k from 0 to K the
	// losses of the fits on the windows j < k and that of the true model.
	Values []float32
}

func historySize(steps int) int { return steps + (steps+1)*(steps+2)/2 }

// MaxHistories is the number that fill 4 GB.
func MaxHistories(steps int) int { return 1_000_000_000 / historySize(steps) }

// NewHistories is an empty set with room for the given number.
func NewHistories(steps, room int) Histories {
	return Histories{Steps: steps, Values: make([]float32, 0, room*historySize(steps))}
}

// Append adds the histories of more.
func (h *Histories) Append(more Histories) { h.Values = append(h.Values, more.Values...) }

// Len is the number of histories.
func (h Histories) Len() int { return len(h.Values) / historySize(h.Steps) }

// statistic is T_k of history i.
func (h Histories) statistic(i, k int) float64 {
	return float64(h.Values[i*historySize(h.Steps)+k-1])
}

// loss is |ℓ_k(θ_k) − ℓ_k(θ_j)|^r in history i, for j < k.
func (h Histories) loss(i, k, j int) float64 {
	return float64(h.Values[i*historySize(h.Steps)+h.Steps+k*(k+1)/2+j])
}

// trueLoss is the loss of the true model on window k.
func (h Histories) trueLoss(i, k int) float64 { return h.loss(i, k, k) }

// Simulate runs the full test on the histories [from, to) of a random stream.
func (n Null) Simulate(ctx context.Context, seed uint64, purpose string, from, to int) (Histories, error) {
	end, steps := n.Lengths.Outer(), n.Lengths.Steps()
	t, h := newTester(n.Lengths, make([]float64, end)), NewHistories(steps, to-from)
	for path := from; path < to; path++ {
		n.Model.Simulate(t.y, n.ErrorVariance, random.New(seed, purpose, path))
		t.forget()
		for k := 1; k <= steps; k++ {
			t.wantOlder(k, end)
		}
		// These are the recent parts and outer windows of all steps, in order of length.
		for length := n.Lengths[0]; length <= n.Lengths[steps]; length++ {
			t.want(last(length, end))
		}
		t.want(last(end, end))
		if err := t.fitWanted(ctx); err != nil {
			return h, err
		}
		h.Values = n.record(h.Values, t)
	}
	return h, nil
}

// record appends the history that t has fitted.
func (n Null) record(values []float32, t *tester) []float32 {
	end, candidates := len(t.y), n.Lengths[:n.Lengths.Steps()+1]
	for k := 1; k < len(candidates); k++ {
		values = append(values, float32(t.statistic(k, end)))
	}
	for k, length := range candidates {
		best := t.fit(last(length, end)).LogLik
		loss := func(m mem.EACD) float32 {
			return float32(min(math.Pow(math.Abs(best-m.LogLik(t.y[end-length:])), n.R), math.MaxFloat32))
		}
		for _, shorter := range candidates[:k] {
			values = append(values, loss(t.fit(last(shorter, end)).EACD))
		}
		values = append(values, loss(n.Model))
	}
	return values
}
