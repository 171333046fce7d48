package risk

import (
	"fmt"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
)

// hitRow tests the hits at one level.
type hitRow struct {
	Level float64 `col:"level,key" doc:"Probability of a hit."`
	N     int     `col:"n" doc:"Forecasts."`
	Hits  int     `col:"hits" doc:"Returns below their value-at-risk."`
	Rate  float64 `col:"rate" doc:"Their share, which should be near level."`
	LRUC  float64 `col:"lr_uc" doc:"Kupiec's likelihood ratio, which tests that share."`
	PUC   float64 `col:"p_uc" doc:"Its p-value."`
}

func newHitRow(level float64, c risk.Coverage) hitRow {
	return hitRow{
		Level: level, N: c.N, Hits: c.Hits, Rate: float64(c.Hits) / float64(c.N), LRUC: c.Unconditional.Ratio,
		PUC: c.Unconditional.P,
	}
}

type riskCoverageRow struct {
	hitRow
	LRInd    float64 `col:"lr_ind" doc:"Christoffersen's likelihood ratio, which tests that hits do not cluster."`
	PInd     float64 `col:"p_ind" doc:"Its p-value."`
	LRCC     float64 `col:"lr_cc" doc:"The sum of the two ratios, which tests both at once."`
	PCC      float64 `col:"p_cc" doc:"Its p-value."`
	Pi01     float64 `col:"pi01" doc:"Chance of a hit after none."`
	Pi11     float64 `col:"pi11" doc:"Chance of a hit after a hit."`
	N00      int     `col:"n00" doc:"Times that no hit followed none."`
	N01      int     `col:"n01" doc:"Times that a hit followed none."`
	N10      int     `col:"n10" doc:"Times that no hit followed a hit."`
	N11      int     `col:"n11" doc:"Times that a hit followed a hit."`
	HitsLow  int     `col:"hits_low" doc:"The fewest hits that Kupiec's test does not reject at 5%."`
	HitsHigh int     `col:"hits_high" doc:"The most."`
	Zone     string  `col:"zone" doc:"The Basel traffic light for the breaches of the level's own tail: green, yellow or red."`
	PDQ      float64 `col:"p_dq" doc:"P-value of Engle and Manganelli's test that neither the last four hits nor var foretell a hit. Of overlapping forecasts it takes some that do not overlap."`
	DQ       float64 `col:"dq" doc:"Its statistic."`
	PDQSE    float64 `col:"p_dq_se" doc:"Monte Carlo error of p_dq. It has two sources: the test's own simulation, where breaches are too rare for chi-squared, and simulated forecasts."`
	coverageErrors
}

type riskTailRow struct {
	Level float64 `col:"level,key" doc:"The level."`
	quantileScore
	Realized float64 `col:"breach_mean" doc:"Mean return of the breaches."`
	Expected float64 `col:"breach_es" doc:"Mean expected shortfall forecast for them, which should be near it."`
	PES      float64 `col:"p_es" doc:"One-sided p-value of McNeil and Frey's bootstrap test: small when the breaches go further than es. Null with fewer than five. Of overlapping forecasts it takes some that do not overlap."`
	FZLoss   float64 `col:"fz_loss" doc:"Mean FZ0 loss of var and es together; lower is better. Null unless every es is a loss."`
	PESSE    float64 `col:"p_es_se" doc:"Monte Carlo error of p_es, from the bootstrap and from simulated forecasts."`
	quantileDoubt
	quantileErrors
	shortfallErrors
}

type logDoubt struct {
	LogDoubt stats.Doubt `col:"log_doubt" doc:"Why p_log may be too small: the differences are too_few, skewed or persistent. Empty if there is no such sign."`
}

type quantileDoubt struct {
	QuantileDoubt stats.Doubt `col:"quantile_doubt" doc:"Why p_quantile may be too small: the differences are too_few, skewed or persistent. Empty if there is no such sign."`
}

func newCoverageRow(level float64, v risk.LevelTests) riskCoverageRow {
	low, high := risk.KupiecRegion(v.N, level)
	return riskCoverageRow{
		hitRow: newHitRow(level, v.Coverage), LRInd: v.Independence.Ratio, PInd: v.Independence.P,
		LRCC: v.Conditional.Ratio, PCC: v.Conditional.P, Pi01: v.Pi01, Pi11: v.Pi11,
		N00: v.Transitions[0][0], N01: v.Transitions[0][1], N10: v.Transitions[1][0], N11: v.Transitions[1][1],
		HitsLow: low, HitsHigh: high, Zone: v.Zone, PDQ: v.Dynamic.P, DQ: v.Dynamic.Statistic, PDQSE: v.Dynamic.SE,
	}
}

func newRiskTailRow(level float64, v risk.LevelTests) riskTailRow {
	return riskTailRow{
		Level: level, quantileScore: newQuantileScore(v.Quantile), Realized: v.Realized, Expected: v.Expected,
		PES: v.Shortfall.P, FZLoss: v.FZLoss, PESSE: v.Shortfall.SE, quantileDoubt: quantileDoubt{QuantileDoubt: v.Quantile.Doubt},
	}
}

// warnOfLevels warns of the tests of each level that cannot be trusted.
func warnOfLevels(c *kind.Job, trial risk.Trial, tests []risk.LevelTests) {
	var undecided []float64
	for i, v := range tests {
		if v.Dynamic.Near(stats.Significance) || v.Shortfall.Near(stats.Significance) {
			undecided = append(undecided, trial.Levels[i])
		}
	}
	if n := tests[0].N; n > 0 {
		warnOfSizes(c, trial, n)
	}
	if len(undecided) > 0 {
		c.Warn("at %s, p_dq or p_es is within its simulation error of 0.05, so another seed could change the verdict; read it as undecided", listLevels(undecided))
	}
}

// warnOfSizes says in one warning which tests of n forecasts do not reject a
// right model 5% of the time. Its words hardly vary, so that symbols share them.
func warnOfSizes(c *kind.Job, trial risk.Trial, n int) {
	var faults []string
	if trial.Overlap == 1 { // else the hits are not independent, which has a warning of its own
		faults = chiSquaredFaults(trial.Levels, n)
	}
	var few []float64
	for i, level := range trial.Levels {
		if trial.FewBreaches(n, i) {
			few = append(few, level)
		}
	}
	if len(few) > 0 {
		faults = append(faults, fmt.Sprintf("at %s, p_es rejects too seldom and p_quantile too often", listLevels(few)))
	}
	if len(faults) > 0 {
		c.Warn("with %d forecasts, some tests at 5%% have another true size: %s; rely on p_dq there", n, strings.Join(faults, "; "))
	}
}

// chiSquaredFaults describes each of the three tests whose size is wrong at some level.
func chiSquaredFaults(levels []float64, n int) (faults []string) {
	var doubted, sizes [3][]float64
	for _, level := range levels {
		s, doubtful := risk.DoubtfulSizes(n, level)
		for test, size := range [3]float64{s.Unconditional, s.Independence, s.Conditional} {
			if doubtful && !risk.Trusted(size) {
				doubted[test], sizes[test] = append(doubted[test], level), append(sizes[test], size)
			}
		}
	}
	for test, name := range [3]string{"p_uc", "p_ind", "p_cc"} {
		if len(doubted[test]) > 0 {
			faults = append(faults, fmt.Sprintf("at %s, %s rejects %s of right models", listLevels(doubted[test]), name, percentRange(sizes[test])))
		}
	}
	return faults
}

// warnOfKupiec is warnOfSizes for a table that has p_uc alone.
func warnOfKupiec(c *kind.Job, what string, levels []float64, n int) {
	var doubted, sizes []float64
	for _, level := range levels {
		if size := risk.KupiecSize(n, level); n > 0 && !risk.Trusted(size) {
			doubted, sizes = append(doubted, level), append(sizes, size)
		}
	}
	if len(doubted) > 0 {
		c.Warn("%d %s are too few for a test at 5%%: at %s, p_uc rejects %s of right models; test a longer period",
			n, what, listLevels(doubted), percentRange(sizes))
	}
}

func percentRange(shares []float64) string {
	low, high := fmt.Sprintf("%.1f", 100*slices.Min(shares)), fmt.Sprintf("%.1f", 100*slices.Max(shares))
	if low == high {
		return low + "%"
	}
	return low + " to " + high + "%"
}

func listLevels(levels []float64) string {
	return "level " + strings.ReplaceAll(strings.Trim(fmt.Sprint(levels), "[]"), " ", ", ")
}
