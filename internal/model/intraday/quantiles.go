package intraday

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Quantiles are the rival's bands in units of the sum's standard deviation.
// They depend on the day only through the share of its variance that is the
// floor, and little on that. So paths are simulated once for all days, at
// knots evenly spaced in the root of that share.
type Quantiles [knots][]Band

const (
	knots = 6
	// BatchPaths is the number of paths behind one estimate of the Quantiles.
	BatchPaths = 1000
)

// Quantiles simulates one batch of paths. A Gaussian sum of the same shocks,
// whose quantiles are known, serves as a control variate.
func (r Rival) Quantiles(rule Rule, steps int, seed uint64, batch int) Quantiles {
	rng, s := random.New(seed, "intraday rival", batch), rule.Condition
	shocks := make([]float64, (steps-s)*BatchPaths)
	for i := range shocks {
		shocks[i] = rng.NormFloat64()
	}
	gaussian := r
	gaussian.GJR.Alpha, gaussian.GJR.Gamma, gaussian.GJR.Beta = []float64{0}, []float64{0}, []float64{1}
	control, z := gaussian.simulate(0, rule, shocks), distuv.UnitNormal.Quantile(rule.Level)

	var q Quantiles
	for k := range q {
		root := float64(k) / (knots - 1)
		q[k] = r.simulate(root*root*r.fading(), rule, shocks)
		for i, c := range control {
			q[k][i].Low += z - c.Low
			q[k][i].High += -z - c.High
		}
	}
	return q
}

// simulate starts a batch at unit variance, and returns the empirical bands of
// its standardised sums.
func (r Rival) simulate(omega float64, rule Rule, shocks []float64) []Band {
	model, s := r.GJR, rule.Condition
	model.Omega = omega
	var variances, sums, scratch [BatchPaths]float64
	for path := range variances {
		variances[path] = 1
	}
	bands := make([]Band, len(shocks)/BatchPaths)
	for i, sd := range r.deviations(1, omega, s, s+len(bands)) {
		m := r.scale(s + 1 + i)
		for path, z := range shocks[i*BatchPaths:][:BatchPaths] {
			e := math.Sqrt(variances[path]) * z
			sums[path] += m * e
			variances[path] = model.Step(variances[path], e)
		}
		scratch = sums
		rank := int(rule.Level * BatchPaths)
		low := stats.Select(scratch[:], rank)
		high := stats.Select(scratch[rank:], BatchPaths-1-2*rank)
		bands[i] = Band{Low: low / sd, High: high / sd}
	}
	return bands
}

// at interpolates between the knots.
func (q Quantiles) at(share float64) []Band {
	position := math.Sqrt(min(share, 1)) * (knots - 1)
	k := min(int(position), knots-2)
	w := position - float64(k)
	bands := make([]Band, len(q[k]))
	for i, b := range q[k] {
		bands[i] = b.towards(q[k+1][i], w)
	}
	return bands
}

// AverageQuantiles returns the mean of two or more batches, and the root mean
// square of its standard errors.
func AverageQuantiles(batches []Quantiles) (mean Quantiles, se float64) {
	var variances stats.Moments
	for k := range mean {
		mean[k] = make([]Band, len(batches[0][k]))
		for i := range mean[k] {
			var low, high stats.Moments
			for _, q := range batches {
				low.Add(q[k][i].Low)
				high.Add(q[k][i].High)
			}
			mean[k][i] = Band{Low: low.Mean(), High: high.Mean()}
			variances.Add((low.Variance() + high.Variance()) / 2)
		}
	}
	return mean, math.Sqrt(variances.Mean() / float64(len(batches)))
}

// maxReplicas is enough to know an error within about a quarter.
const maxReplicas = 10

// Replicas returns copies of the batches' mean that differ from each other as
// the means of independent runs would. The spread of any figure over them is its
// Monte Carlo error, even if it moves in jumps, as the profit of trades does.
func Replicas(batches []Quantiles) []Quantiles {
	mean, _ := AverageQuantiles(batches)
	shrink := 1 / math.Sqrt(float64(len(batches)))
	replicas := make([]Quantiles, min(len(batches), maxReplicas))
	for r := range replicas {
		for k, bands := range mean {
			for i, b := range bands {
				replicas[r][k] = append(replicas[r][k], b.towards(batches[r][k][i], shrink))
			}
		}
	}
	return replicas
}

// towards moves the edges a share of the way to those of another band.
func (b Band) towards(other Band, share float64) Band {
	return Band{Low: b.Low + share*(other.Low-b.Low), High: b.High + share*(other.High-b.High)}
}
