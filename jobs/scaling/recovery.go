package scaling

import (
	"cmp"
	"fmt"
	"math"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type scalingRecoveryParams struct {
	recoveryTrial
	Paths      int     `key:"paths" default:"100" min:"2" doc:"Number of histories."`
	Confidence float64 `key:"confidence" default:"0.9" above:"0" below:"1" doc:"Share of the estimates that an interval holds."`
	kind.Precision
}

// recoveryTrial is what happens to each history.
type recoveryTrial struct {
	study.ScalingModel
	Length        int `key:"length" default:"15000" min:"1" max:"10000000" doc:"Returns in each history. Give the length of the series that was calibrated."`
	scalingSearch `of:"scaling_fit"`
}

func (p recoveryTrial) fitsLeverage() bool { return !p.byMoments() && p.Leverage != 0 }

type recoveredRow struct {
	Path int `col:"path,key" doc:"Number of the history, from 1."`
	study.ScalingRow
	Loss   float64      `col:"loss" doc:"As in scaling.calibrate."`
	Status solve.Status `col:"status" doc:"How the fit ended."`
}

type recoveryIntervalRow struct {
	Parameter string  `col:"parameter,key" doc:"Name of the parameter."`
	Truth     float64 `col:"truth" doc:"The value that was simulated."`
	Low       float64 `col:"low" doc:"Lower end of the central interval of the estimates."`
	Median    float64 `col:"median" doc:"Their median."`
	High      float64 `col:"high" doc:"Upper end of the interval."`
	Mean      float64 `col:"mean" doc:"Their mean."`
	SD        float64 `col:"sd" doc:"Their standard deviation: the standard error of one calibration."`
	SE        float64 `col:"se" doc:"Standard error of mean."`
	LowSE     float64 `col:"low_se" doc:"Standard error of low; null unless ten estimates lie beyond it."`
	MedianSE  float64 `col:"median_se" doc:"Standard error of median."`
	HighSE    float64 `col:"high_se" doc:"The same for high."`
	N         int     `col:"n" doc:"Number of histories that gave an estimate."`
	SDSE      float64 `col:"sd_se" doc:"Standard error of sd."`
}

type recoveryRange struct {
	Trial    recoveryTrial
	From, To int
}

var (
	recoveryIntervals = kind.NewTable[recoveryIntervalRow]("intervals", "The spread of the estimates of each parameter.").AsHeadline()
	recoveryEstimates = kind.NewTable[recoveredRow]("estimates", "The best fit to each history.")

	recalibrateHistories = kind.NewStep("recalibrate", func(c *kind.Job, r recoveryRange) (kind.Nothing, error) {
		s, x := history.New(r.Trial.Model()), make([]float64, r.Trial.Length)
		for path := r.From; path < r.To; path++ {
			s.Start(c.Seed(), study.HistoryPurpose, path)
			s.Read(x)
			fit, err := r.Trial.calibrate(c, x, path)
			if err != nil {
				return kind.Nothing{}, err
			}
			recoveryEstimates.Emit(c, recoveredRow{
				Path: path + 1, ScalingRow: study.NewScalingRow(fit.Model), Loss: fit.Loss, Status: fit.Status,
			})
		}
		return kind.Nothing{}, nil
	}, recoveryEstimates)
)

func recoveryKind() *kind.Kind {
	return kind.Define(kind.Definition[scalingRecoveryParams]{
		Name: "scaling.recovery", Method: 5,
		Doc: "Calibrates simulated histories, to show how closely a series of a given length settles each parameter. " +
			"At a fitted model this is a parametric bootstrap. The likelihood method fits leverage too, unless that is 0. " +
			"target_se applies to the mean estimate of d.",
		Implies: study.ImpliesScaling,
		Tables:  kind.Tables{recoveryIntervals, recoveryEstimates}, Steps: kind.Steps{recalibrateHistories},
		Check: scalingRecoveryParams.check,
		Plan: func(c *kind.Planner, p scalingRecoveryParams) error {
			size := 1
			if p.byMoments() && p.Memory <= 100 && p.Length <= 100_000 {
				size = 5
			}
			for from, to := range c.Ranges(p.Paths, size) {
				recalibrateHistories.Add(c, recoveryRange{Trial: p.recoveryTrial, From: from, To: to})
			}
			return nil
		},
		Finish: finishRecovery,
		Figures: []figure.Figure{
			recoveryFigure("d_nu", figure.Axis{Column: "nu", Label: "restart probability nu", Log: true}),
			recoveryFigure("d_alpha", figure.Axis{Column: "alpha", Label: "tail index alpha", Log: true}),
		},
		Findings: recoveryFindings,
	})
}

func recoveryFigure(name string, y figure.Axis) figure.Figure {
	return figure.Figure{
		Name: name, Title: fmt.Sprintf("Estimates of d and %s from simulated histories", y.Column), Table: "estimates",
		X: figure.Axis{Column: "d", Label: "exponent d"}, Y: y,
		Layers: []figure.Layer{{Mark: figure.Points, By: []string{"status"}}},
	}
}

func (p recoveryTrial) check() error {
	err := cmp.Or(p.Check(), p.checkFor(p.ScalingForm))
	if least := p.minLength(p.ScalingForm); err == nil && p.Length < least {
		return kind.Invalid("length", "must be at least %d to calibrate with memory %d", least, p.Memory)
	}
	return err
}

func (p recoveryTrial) calibrate(c *kind.Job, x []float64, path int) (scaling.Fit, error) {
	if p.byMoments() {
		fits, err := p.search(p.ScalingForm).Calibrate(c.Context(), x)
		if err != nil {
			return scaling.Fit{}, err
		}
		return fits[0], nil
	}
	search := p.likelihood(p.ScalingForm)
	search.Leverage, search.Seed = p.fitsLeverage(), random.State(c.Seed(), "recovery", path)[0]
	e, err := restart.Fit(c.Context(), stats.Demean(x), search)
	return likelihoodFit(e), err
}

// leastBeyond estimates must lie beyond the end of an interval for its error to
// be given. They have long tails, and with fewer that error can be twice too large.
const leastBeyond = 10

func finishRecovery(c *kind.Job, p scalingRecoveryParams) error {
	var d, nu, alpha, beta, leverage []float64
	atLimit := 0
	err := recoveryEstimates.Scan(c, func(e recoveredRow) error {
		if !math.IsNaN(e.D) {
			d, nu, alpha = append(d, e.D), append(nu, e.Nu), append(alpha, e.Alpha)
			beta, leverage = append(beta, e.Beta), append(leverage, e.Leverage)
		}
		if e.Status == solve.Boundary {
			atLimit++
		}
		return nil
	})
	if err != nil {
		return err
	}
	c.Refine(p.Precision, p.Paths, stats.Of(d).SE())
	if failed := p.Paths - len(d); failed > 0 {
		c.Warn("%d of %d histories gave no estimate and are not in the intervals", failed, p.Paths)
	}
	if float64(atLimit) > (1-p.Confidence)/2*float64(p.Paths) {
		c.Warn("%d of %d estimates have a parameter at the limit of its range, which may cut an interval short", atLimit, p.Paths)
	}
	tail := (1 - p.Confidence) / 2
	endSE := stats.QuantileSE
	if math.Round(tail*float64(len(d))) < leastBeyond {
		endSE = func([]float64, float64) float64 { return math.NaN() }
		c.Note("the ends of the intervals are rough, and get their errors from %.0f paths on", leastBeyond/tail)
	}
	emit := func(name string, truth float64, estimates []float64) {
		sorted, m := stats.Sorted(estimates), stats.Of(estimates)
		recoveryIntervals.Emit(c, recoveryIntervalRow{
			Parameter: name, Truth: truth, Low: stats.Quantile(sorted, tail), Median: stats.Quantile(sorted, 0.5),
			High: stats.Quantile(sorted, 1-tail),
			Mean: m.Mean(), SD: m.SD(), SE: m.SE(),
			LowSE: endSE(sorted, tail), MedianSE: stats.QuantileSE(sorted, 0.5),
			HighSE: endSE(sorted, 1-tail), N: m.N(), SDSE: stats.Jackknife(estimates, stats.Moments.SD),
		})
	}
	emit("d", p.D, d)
	emit("nu", p.Nu, nu)
	if !p.Constant() {
		emit("alpha", p.Alpha, alpha)
	}
	emit("beta", p.Beta, beta)
	if p.fitsLeverage() {
		emit("leverage", p.Leverage, leverage)
	}
	return nil
}
