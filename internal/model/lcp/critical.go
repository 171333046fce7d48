package lcp

import (
	"cmp"
	"context"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// An Estimate is a Monte Carlo figure with its standard error.
type Estimate struct{ Value, SE float64 }

// A Step is what the simulation says of one step of the test.
type Step struct {
	Critical    Estimate
	Median, Q95 Estimate // of the statistic
	Bound       Estimate // ρ·(k/K)·R, the most that the adaptive choice may lose on this window
	// The errors of the critical values add these to those of an Audit.
	LossSE, StoppedSE float64
}

// A Calibration holds the steps 1 to K.
type Calibration struct {
	Steps []Step
	Risk  Estimate // R, the largest mean loss of the true model
}

// Critical lists the critical values.
func (c Calibration) Critical() []float64 {
	z := make([]float64, len(c.Steps))
	for i, s := range c.Steps {
		z[i] = s.Critical.Value
	}
	return z
}

const bootstrapSamples = 200

// Calibrate finds the least critical values that meet the propagation
// condition: where nothing changes, stopping early must lose little beside R.
// Their errors come from resampling the histories.
func Calibrate(ctx context.Context, h Histories, rho float64, seed uint64) (Calibration, error) {
	c := newCalibrator(h, rho)
	critical, risk := c.solve()
	spread, riskSpread := make([]stats.Moments, h.Steps), stats.Moments{}
	moved := make([]Audit, h.Steps) // the means of an audit, as the critical values move from sample to sample
	for sample := range bootstrapSamples {
		if err := ctx.Err(); err != nil {
			return Calibration{}, err
		}
		rng := random.New(seed, "lcp.bootstrap", sample)
		clear(c.copies)
		for range c.copies {
			c.copies[rng.IntN(len(c.copies))]++
		}
		z, r := c.solve()
		riskSpread.Add(r)
		loss, stopped := h.cost(z)
		for i := range z {
			spread[i].Add(z[i])
			moved[i].Loss.Add(loss[i])
			moved[i].Stopped.Add(stopped[i])
		}
	}
	result := Calibration{Risk: Estimate{Value: risk, SE: riskSpread.SD()}}
	sorted := make([]float64, h.Len())
	for k := 1; k <= h.Steps; k++ {
		for rank, i := range c.falling[k] {
			sorted[len(sorted)-1-rank] = h.statistic(int(i), k)
		}
		result.Steps = append(result.Steps, Step{
			Critical: Estimate{Value: critical[k-1], SE: spread[k-1].SD()}, Median: quantile(sorted, 0.5),
			Q95: quantile(sorted, 0.95), Bound: Estimate{Value: c.bound(k, risk), SE: c.bound(k, result.Risk.SE)},
			LossSE: moved[k-1].Loss.SD(), StoppedSE: moved[k-1].Stopped.SD(),
		})
	}
	return result, nil
}

func quantile(sorted []float64, p float64) Estimate {
	return Estimate{Value: stats.Quantile(sorted, p), SE: stats.QuantileSE(sorted, p)}
}

type calibrator struct {
	Histories
	rho     float64
	falling [][]int32 // for each step, the histories by falling statistic
	copies  []float64 // of each history in the sample
	running []float64 // those copies that no step has yet rejected
}

func newCalibrator(h Histories, rho float64) *calibrator {
	c := &calibrator{
		Histories: h, rho: rho, falling: make([][]int32, h.Steps+1),
		copies: slices.Repeat([]float64{1}, h.Len()), running: make([]float64, h.Len()),
	}
	statistics := make([]float64, h.Len())
	for k := 1; k <= h.Steps; k++ {
		order := make([]int32, h.Len())
		for i := range order {
			order[i], statistics[i] = int32(i), h.statistic(i, k)
		}
		slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(statistics[b], statistics[a]), cmp.Compare(a, b)) })
		c.falling[k] = order
	}
	return c
}

func (c *calibrator) bound(k int, risk float64) float64 {
	return c.rho * float64(k) / float64(c.Steps) * risk
}

func (c *calibrator) risk() float64 {
	sums := make([]float64, c.Steps+1)
	for i, copies := range c.copies {
		for k := range sums {
			sums[k] += copies * c.trueLoss(i, k)
		}
	}
	return slices.Max(sums) / float64(c.Len())
}

// solve fixes the steps in turn, each as if the later ones never rejected.
func (c *calibrator) solve() (critical []float64, risk float64) {
	risk = c.risk()
	copy(c.running, c.copies)
	losses := make([]float64, c.Steps+1) // of the adaptive choice on each window, summed over the sample
	for k := 1; k <= c.Steps; k++ {
		critical = append(critical, c.lower(k, losses, c.bound(k, risk)*float64(c.Len())))
	}
	return critical, risk
}

// lower rejects histories at step k, from the largest statistic down, until one
// more would take some window's loss beyond the budget. It returns that one's statistic.
func (c *calibrator) lower(k int, losses []float64, budget float64) (z float64) {
	for _, history := range c.falling[k] {
		i := int(history)
		if c.running[i] > 0 {
			z = c.statistic(i, k)
		}
		for ; c.running[i] > 0; c.running[i]-- {
			for m := k; m <= c.Steps; m++ {
				if losses[m]+c.loss(i, m, k-1) > budget {
					return z
				}
			}
			for m := k; m <= c.Steps; m++ {
				losses[m] += c.loss(i, m, k-1)
			}
		}
	}
	return z
}

// An Audit is how critical values behave at one step, on histories that had no
// part in choosing them.
type Audit struct {
	Loss    stats.Moments // of the adaptive choice on this step's window
	Stopped stats.Moments // 1 for a history rejected at this step or before
}

// Audit adds the histories to the audits of steps 1 to K.
func (h Histories) Audit(critical []float64, audits []Audit) {
	for i := range h.Len() {
		chosen := h.choose(i, critical)
		for k := 1; k <= h.Steps; k++ {
			loss, stopped := 0.0, 0.0
			if chosen < k {
				loss, stopped = h.loss(i, k, chosen), 1
			}
			audits[k-1].Loss.Add(loss)
			audits[k-1].Stopped.Add(stopped)
		}
	}
}

// cost returns only the means of an audit, and is far quicker.
func (h Histories) cost(critical []float64) (loss, stopped []float64) {
	loss, stopped = make([]float64, h.Steps), make([]float64, h.Steps)
	n := h.Len()
	share := 1 / float64(n)
	for i := range n {
		chosen := h.choose(i, critical)
		for k := chosen + 1; k <= h.Steps; k++ {
			loss[k-1] += share * h.loss(i, k, chosen)
			stopped[k-1] += share
		}
	}
	return loss, stopped
}

// choose returns the window at which the test stops in history i.
func (h Histories) choose(i int, critical []float64) (k int) {
	for k < h.Steps && h.statistic(i, k+1) <= critical[k] {
		k++
	}
	return k
}
