package intraday

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// The GJR's bands are simulated, so all that is traded on them moves with the seed.
type (
	profitNoise struct {
		MeanNoise float64 `col:"mean_bp_mc_se" doc:"Monte Carlo error of mean_bp, from the GJR's simulated bands; null for the ensemble model, whose bands are exact."`
	}
	sharesNoise struct {
		BelowNoise float64 `col:"below_mc_se" doc:"Monte Carlo error of below, for the GJR."`
		AboveNoise float64 `col:"above_mc_se" doc:"The same for above."`
	}
	growthNoise struct {
		ReturnNoise float64 `col:"return_mc_se" doc:"Monte Carlo error of return, for the GJR."`
	}
)

// replicas are the same days, traded on bands that differ as those of other seeds would.
type replicas []intraday.Record

func tradeReplicas(c *kind.Job, a bandYearArgs, days intraday.Days, rival intraday.Rival, batches []intraday.Quantiles) (all replicas, _ error) {
	for _, quantiles := range intraday.Replicas(batches) {
		var record intraday.Record
		keep := func(_ intraday.Day, _ []intraday.Band, session intraday.Session) { record = append(record, session) }
		if err := days.Trade(c.Context(), a.Year, a.Rule, rival.Bands(days, a.Rule, quantiles), keep); err != nil {
			return nil, err
		}
		all = append(all, record)
	}
	return all, nil
}

// joinReplicas runs each replica through the years. The years share their
// random numbers, so their errors do not average out.
func joinReplicas(years []bandYear) (all replicas) {
	for _, year := range years {
		for k, record := range year.Replicas {
			if k == len(all) {
				all = append(all, nil)
			}
			all[k] = append(all[k], record...)
		}
	}
	return all
}

func (r replicas) spread(figure func(intraday.Record) float64) float64 {
	var values stats.Moments
	for _, record := range r {
		values.Add(figure(record))
	}
	return values.SD()
}

// profit takes the trades on one side, or on both for market.Unsigned.
func (r replicas) profit(side market.Side) profitNoise {
	onSide := func(t intraday.Trade) bool { return side == market.Unsigned || t.Side == side }
	return profitNoise{MeanNoise: r.spread(func(record intraday.Record) float64 {
		return 1e4 * record.Profit(onSide).Mean
	})}
}

func (r replicas) shares(from, to int) sharesNoise {
	beyond := func(side market.Side) float64 {
		return r.spread(func(record intraday.Record) float64 { return record.Beyond(side, from, to).Mean() })
	}
	return sharesNoise{BelowNoise: beyond(market.Sell), AboveNoise: beyond(market.Buy)}
}

func (r replicas) growth(p bandParams) growthNoise {
	return growthNoise{ReturnNoise: r.spread(func(record intraday.Record) float64 { return p.growth(record).Return })}
}

// warnOfNoise names each figure that another seed could carry across the 5% level.
func (p bandParams) warnOfNoise(c *kind.Job, s bandSummaryRow) {
	for _, test := range []struct {
		name                   string
		value, null, se, noise float64
	}{
		{name: "mean_bp", value: s.MeanBP, null: 0, se: s.SEBP, noise: s.MeanNoise},
		{name: "net_bp", value: s.NetBP, null: 0, se: s.SEBP, noise: s.MeanNoise},
		{name: "below", value: s.Below, null: p.Level, se: s.BelowSE, noise: s.BelowNoise},
		{name: "above", value: s.Above, null: p.Level, se: s.AboveSE, noise: s.AboveNoise},
	} {
		margin := math.Abs(test.value-test.null) - 1.96*test.se
		if math.Abs(margin) < 2*test.noise {
			c.Warn("another seed could change whether %s differs from %g at the 5%% level; raise paths", test.name, test.null)
		}
	}
}
