package scaling

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type scalingRestartsParams struct {
	restartSearch
	Paths          int  `key:"paths" default:"4" min:"1" only:"method=filter" doc:"Independent passes of the filter. Their probabilities are averaged, and their spread gives the standard errors."`
	Horizon        *int `key:"horizon" min:"1" max:"1000" doc:"Steps over which the endogenous volatility is measured; the memory by default."`
	kind.Precision `only:"method=filter"`
}

// restartSearch is all that a pass over the data needs.
type restartSearch struct {
	study.ScalingModel
	Method    string `key:"method" default:"window" enum:"window,filter" doc:"The paper's window of a few returns, or a particle filter, which uses the whole past and finds more."`
	HalfWidth int    `key:"half_width" default:"2" min:"0" max:"5" only:"method=window" doc:"Returns on each side of a step. Each one more takes four times as long."`
	Particles int    `key:"particles" default:"500" min:"10" max:"100000" only:"method=filter" doc:"Number of particles."`
	Lag       int    `key:"lag" default:"40" min:"0" max:"1000" only:"method=filter" doc:"Later returns that a step's probability takes into account. With 0 it is known on the day."`
}

func (p restartSearch) byWindow() bool { return p.Method == "window" }

func (p scalingRestartsParams) horizon() int { return *cmp.Or(p.Horizon, new(min(p.Memory, 1000))) }

type (
	restartSummaryRow struct {
		Steps      int     `col:"steps" doc:"Number of returns, T."`
		Marked     int     `col:"marked" doc:"Steps marked as restarts: nu·T, rounded."`
		Expected   float64 `col:"expected" doc:"Sum of the probabilities: how many restarts the data suggest."`
		LogLik     float64 `col:"loglik" doc:"Log-likelihood, averaged over the passes; null for the window."`
		LogLikSE   float64 `col:"loglik_se" doc:"Its Monte Carlo standard error."`
		ExpectedSE float64 `col:"expected_se" doc:"Monte Carlo standard error of expected."`
	}
	restartStepRow struct {
		T           int         `col:"t,key" doc:"Number of the return, from 1."`
		Time        market.Time `col:"time" doc:"Its time; null for undated data."`
		Value       float64     `col:"value" doc:"The return, less the mean of the series."`
		Probability float64     `col:"probability" doc:"Probability of a restart at this step."`
		SE          float64     `col:"se" doc:"Its Monte Carlo standard error; null for the window, which is exact."`
		Restart     bool        `col:"restart" doc:"Whether the step is among the nu·T most probable."`
		Endogenous  float64     `col:"endogenous" doc:"The return over a(i), with ages counted from the marked restarts; null before the first."`
		Volatility  float64     `col:"volatility" doc:"Root mean square of endogenous over the horizon that ends here."`
		TrueRestart *bool       `col:"true_restart" doc:"Whether the data's age is 1; null without that column."`
	}
	endogenousBinRow struct {
		S       float64 `col:"s" doc:"Endogenous volatility at the centre of the bin."`
		Count   int     `col:"count" doc:"Steps in the bin. Their horizons overlap, so they are not independent."`
		Density float64 `col:"density" doc:"Measured density."`
		Theory  float64 `col:"theory" doc:"The model's density (the paper's Eq. 38)."`
	}
	detectionRow struct {
		Tolerance int     `col:"tolerance,key" doc:"Steps by which a mark may miss."`
		Restarts  int     `col:"restarts" doc:"Number of true restarts."`
		Found     int     `col:"found" doc:"Those with a mark within the tolerance."`
		Rate      float64 `col:"rate" doc:"found over restarts."`
		SE        float64 `col:"se" doc:"Its binomial standard error."`
		RateSE    float64 `col:"rate_mc_se" doc:"Monte Carlo error of rate; null for the window."`
	}
)

type (
	restartPass struct {
		Search restartSearch
		Pass   int
	}
	restartPosterior struct {
		Probability []float64
		LogLik      float64
	}
)

var (
	restartSummary    = kind.NewTable[restartSummaryRow]("summary", "The series as a whole.").AsHeadline()
	restartSteps      = kind.NewTable[restartStepRow]("probability", "Each return, with its probability of being a restart.")
	restartVolatility = kind.NewTable[endogenousBinRow]("volatility", "Histogram of the endogenous volatility, beside the model's density.")
	restartDetection  = kind.NewTable[detectionRow]("detection", "How many true restarts were marked; empty unless the data has an age column.").AsHeadline()

	locateRestarts = kind.NewStep("locate", func(c *kind.Job, a restartPass) (out restartPosterior, err error) {
		returns, err := c.Returns()
		if err != nil {
			return out, err
		}
		p, x := a.Search, stats.Demean(returns.Values)
		if p.byWindow() {
			out.LogLik = math.NaN()
			out.Probability, err = restart.Window(c.Context(), p.Model(), x, p.HalfWidth)
		} else {
			rng := random.New(c.Seed(), "restarts", a.Pass)
			out.Probability, out.LogLik, err = restart.Smooth(c.Context(), p.Model(), x, p.Particles, p.Lag, rng)
		}
		return out, err
	})
)

func restartsKind() *kind.Kind {
	return kind.Define(kind.Definition[scalingRestartsParams]{
		Name: "scaling.restarts", Method: 4, Data: kind.Returns,
		Doc: "Locates the restarts in a series under a given model, and separates its endogenous part. " +
			"The mean of the returns is removed first. target_se applies to the filter's log-likelihood.",
		Implies: study.ImpliesScaling,
		Tables:  kind.Tables{restartSummary, restartSteps, restartVolatility, restartDetection}, Steps: kind.Steps{locateRestarts},
		Check: func(p scalingRestartsParams) error {
			switch {
			case p.Constant():
			case 2*p.HalfWidth > p.Memory:
				return kind.Invalid("half_width", "must be at most half the memory, so at most %d", p.Memory/2)
			case p.horizon() > p.Memory+1:
				return kind.Invalid("horizon", "must be at most memory + 1, which is %d; the model's density ends there", p.Memory+1)
			}
			return p.Check()
		},
		Plan: func(c *kind.Planner, p scalingRestartsParams) error {
			for pass := range c.Ranges(max(p.Paths, 1), 1) {
				locateRestarts.Add(c, restartPass{Search: p.restartSearch, Pass: pass})
			}
			return study.NeedReturns(c, max(p.Memory, p.horizon())+1, fmt.Sprintf("locating restarts with memory %d", p.Memory))
		},
		Finish: finishRestarts, Figures: restartFigures(),
		Findings: restartsFindings,
	})
}

func finishRestarts(c *kind.Job, p scalingRestartsParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	m, x := p.Model(), stats.Demean(returns.Values)
	passes, probability := make([]stats.Moments, len(x)), make([]float64, len(x))
	var logLik, expected stats.Moments
	err = locateRestarts.Scan(c, func(pass restartPosterior) error {
		logLik.Add(pass.LogLik)
		expected.Add(stats.Sum(pass.Probability))
		for t, v := range pass.Probability {
			passes[t].Add(v)
			probability[t] = passes[t].Mean()
		}
		return nil
	})
	if err != nil {
		return err
	}
	truth, err := trueRestarts(c, len(x))
	if err != nil {
		return err
	}
	marked := restart.Mark(m, probability)
	y := restart.Endogenous(m, x, marked)
	s := restart.Volatility(y, p.horizon())
	for t, v := range x {
		row := restartStepRow{
			T: t + 1, Time: returns.Time(t), Value: v, Probability: probability[t], SE: passes[t].SE(),
			Restart: marked[t], Endogenous: y[t], Volatility: s[t], TrueRestart: nil,
		}
		if truth != nil {
			row.TrueRestart = &truth[t]
		}
		restartSteps.Emit(c, row)
	}
	restartSummary.Emit(c, restartSummaryRow{
		Steps: len(x), Marked: restart.Expected(m, len(x)), Expected: stats.Sum(probability),
		LogLik: logLik.Mean(), LogLikSE: logLik.SE(), ExpectedSE: expected.SE(),
	})
	emitEndogenousVolatility(c, m, p.horizon(), s)
	warnOfScale(c, m, x)
	c.Refine(p.Precision, p.Paths, logLik.SE())
	if truth == nil {
		return nil
	}
	return emitDetection(c, p, probability, truth)
}

func emitDetection(c *kind.Job, p scalingRestartsParams, probability []float64, truth []bool) error {
	const tolerances = 3
	// Marks move in jumps, so their noise is measured on replicas of the
	// probabilities that differ from each other as those of other seeds would.
	var noise [tolerances]stats.Moments
	replica, shrink := make([]float64, len(probability)), 1/math.Sqrt(float64(max(p.Paths, 1)))
	err := locateRestarts.Scan(c, func(pass restartPosterior) error {
		for t, mean := range probability {
			replica[t] = mean + shrink*(pass.Probability[t]-mean)
		}
		marked := restart.Mark(p.Model(), replica)
		for tolerance := range noise {
			found, restarts := restart.Found(truth, marked, tolerance)
			noise[tolerance].Add(float64(found) / float64(restarts))
		}
		return nil
	})
	marked := restart.Mark(p.Model(), probability)
	for tolerance := range tolerances {
		found, restarts := restart.Found(truth, marked, tolerance)
		rate := float64(found) / float64(restarts)
		restartDetection.Emit(c, detectionRow{
			Tolerance: tolerance, Restarts: restarts, Found: found, Rate: rate,
			SE: math.Sqrt(rate * (1 - rate) / float64(restarts)), RateSE: noise[tolerance].SD(),
		})
	}
	return err
}

// trueRestarts reads the age column of simulated data. It is nil without one.
func trueRestarts(c *kind.Job, length int) ([]bool, error) {
	if !c.Data().Has("age") {
		return nil, nil
	}
	ages, err := c.Column("age")
	if err != nil {
		return nil, err
	}
	if len(ages.Values) != length {
		return nil, fmt.Errorf("the data has %d ages for %d returns", len(ages.Values), length)
	}
	truth := make([]bool, length)
	for t, age := range ages.Values {
		truth[t] = age == 1
	}
	return truth, nil
}

func emitEndogenousVolatility(c *kind.Job, m scaling.Model, horizon int, s []float64) {
	sorted := stats.Sorted(slices.DeleteFunc(slices.Clone(s), math.IsNaN))
	// The tail is a power law, so a few extremes would flatten the rest.
	high := 1.25 * stats.Quantile(sorted, 0.99)
	if !(high > 0) {
		c.Warn("no endogenous volatility: it needs %d returns from the first marked restart on, and nu·T marks %d", horizon, restart.Expected(m, len(s)))
		return
	}
	for _, bin := range stats.Histogram(sorted, 0, high, 60) {
		restartVolatility.Emit(c, endogenousBinRow{
			S: bin.Centre, Count: bin.Count, Density: bin.Density, Theory: restart.VolatilityDensity(m, horizon, bin.Centre),
		})
	}
}

// warnOfScale catches a model meant for other units, such as percent.
func warnOfScale(c *kind.Job, m scaling.Model, x []float64) {
	measured, expected := stats.MeanAbs(x), m.AbsMoment(1)
	if measured > 5*expected || measured < expected/5 {
		c.Warn("the mean absolute return is %.3g, but the model expects %.3g; check beta and the units of the data", measured, expected)
	}
}

func restartFigures() []figure.Figure {
	x, undated := figure.Axis{Column: "time", Label: "date"}, &figure.Axis{Column: "t", Label: "step"}
	marked := figure.Layer{Mark: figure.Flags, Where: figure.Where{"restart": "true"}, Label: "marked restart"}
	return []figure.Figure{{
		Name: "returns", Title: "Returns and marked restarts", Table: "probability",
		X: x, Undated: undated, Y: figure.Axis{Column: "value", Label: "log return"},
		Layers: []figure.Layer{{Label: "return", Grey: true}, marked},
	}, {
		Name: "probability", Title: "Probability of a restart", Table: "probability",
		X: x, Undated: undated, Y: figure.Axis{Column: "probability", Label: "probability"},
		Layers: []figure.Layer{
			{Label: "probability"}, {Mark: figure.Flags, Where: figure.Where{"true_restart": "true"}, Label: "true restart"},
		},
	}, {
		Name: "volatility", Title: "Endogenous volatility", Table: "volatility",
		X: figure.Axis{Column: "s", Label: "endogenous volatility"}, Y: figure.Axis{Label: "density"},
		Layers: []figure.Layer{{Mark: figure.Points, Y: "density", Label: "data"}, {Y: "theory", Label: "model"}},
	}}
}
