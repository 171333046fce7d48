package risk

import (
	"cmp"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// riskLevels is embedded by every kind that forecasts value-at-risk.
type riskLevels struct {
	Levels []float64 `key:"levels" default:"[0.01, 0.05, 0.1, 0.9, 0.95, 0.99]" min:"1e-6" max:"0.999999" doc:"Probabilities of a return below the value-at-risk: 0.01 is the 99% VaR of a long position, 0.99 that of a short one."`
}

func (p riskLevels) check() error {
	if len(p.Levels) == 0 || len(study.Distinct(p.Levels)) < len(p.Levels) {
		return kind.Invalid("levels", "must list one level or more, each once")
	}
	return nil
}

type riskParams struct {
	Model modelName `key:"model" default:"garch" doc:"The model that forecasts."`
	riskLevels
	Horizon    int  `key:"horizon" default:"1" min:"1" max:"10000" doc:"Forecast the return this many steps ahead."`
	Cumulative bool `key:"cumulative" doc:"Forecast the sum of the returns up to the horizon instead, as in a 10-day VaR."`
	Every      int  `key:"every" default:"1" min:"1" max:"1000000" doc:"Steps between forecasts. Make it the horizon for coverage tests that do not overlap."`

	trainSplit
	Years      []int `key:"years" default:"[]" min:"1" max:"9999" doc:"Test these calendar years, each with a fit of its own, instead of splitting once. With train_years alone, every year that can be tested."`
	TrainYears *int  `key:"train_years" min:"1" max:"1000" doc:"Calendar years before each test year that are used for its fit. Default 15."`

	modelOptions

	RivalErrors law.Name `key:"rival_errors" default:"student" doc:"Errors of the GJR(1,1) against which the scores are tested."`
	Paths       int      `key:"paths" default:"1000" min:"10" max:"10000000" doc:"Paths simulated for each forecast beyond one step."`
	kind.Precision
}

// riskFit asks for a fit on the returns [From, To).
type riskFit struct {
	Spec     storedModel
	From, To int
}

// riskRun asks the fit that it waits for to forecast at the origins First,
// First+Every and so on before End, having seen the returns from From.
type riskRun struct {
	risk.Question
	From, First, End, Every int
}

var (
	riskFitStep = kind.NewStep("fit", runRiskFit)
	// The rival has steps of its own, so that its results can be told apart.
	riskRivalFitStep = kind.NewStep("rival_fit", runRiskFit)

	riskRunStep = kind.NewStep("forecast", func(c *kind.Job, r riskRun) ([]risk.Forecast, error) {
		returns, forecasts, err := r.forecast(c, riskFitStep)
		for _, f := range forecasts {
			for i, tail := range f.Tails {
				riskForecasts.Emit(c, riskForecastRow{
					tailRow: newTailRow(returns, r.Question, f, i), LogScore: f.LogScore, VaRSE: tail.VaRSE, ESSE: tail.ESSE,
				})
			}
		}
		return forecasts, err
	}, riskForecasts)
	riskRivalRunStep = kind.NewStep("rival_forecast", func(c *kind.Job, r riskRun) ([]risk.Forecast, error) {
		_, forecasts, err := r.forecast(c, riskRivalFitStep)
		return forecasts, err
	})
)

func backtestKind() *kind.Kind {
	return kind.Define(kind.Definition[riskParams]{
		Name: "risk.backtest", Method: 1, Data: kind.Returns,
		Doc: "Forecasts value-at-risk and expected shortfall out of sample, tests their coverage, and scores them against GJR. " +
			"target_se aims at the mean var_se of the level where that is largest.",
		Tables:  kind.Tables{riskScores, riskCoverage, riskTails, riskFits, riskTerms, riskForecasts},
		Steps:   kind.Steps{riskFitStep, riskRunStep, riskRivalFitStep, riskRivalRunStep},
		Figures: riskFigures,
		Check:   riskParams.check, Plan: planRisk, Finish: finishRisk,
	})
}

func (p riskParams) check() error {
	switch {
	case p.Train != nil && p.yearly():
		return kind.Invalid("train", "splits the data once, while years and train_years refit it yearly; give one or the other")
	case p.Method == "moments":
		if err := study.CheckSearch(p.scaling().(risk.Scaling).Moments()); err != nil {
			return err
		}
	}
	return cmp.Or(p.riskLevels.check(), p.trainSplit.check())
}

func (p riskParams) yearly() bool { return len(p.Years) > 0 || p.TrainYears != nil }

// modelChoice is a model as a job's arguments have it.
type modelChoice struct {
	Name    modelName
	Options modelOptions
}

func (c modelChoice) model() risk.Model { return c.Name.with(c.Options) }

func (p riskParams) model() modelChoice {
	if !p.Cumulative {
		p.Lead = p.Horizon
	}
	return modelChoice{Name: p.Model, Options: p.modelOptions}
}

func (p riskParams) rival() modelChoice {
	return modelChoice{Name: "gjr", Options: modelOptions{garchOptions: garchOptions{P: 1, Q: 1, Errors: p.RivalErrors}}}
}

func (p riskParams) windows(returns market.Series) ([]riskWindow, error) {
	least := max(p.model().model().MinLength(), p.rival().model().MinLength())
	if !p.yearly() {
		train, err := p.cut(returns.Values, least, p.Horizon)
		return []riskWindow{{Test: train, To: len(returns.Values)}}, err
	}
	if err := study.CheckReturns(returns.Values, least+p.Horizon, "this backtest"); err != nil {
		return nil, err
	}
	windows, err := yearlyWindows(returns, p.Years, *cmp.Or(p.TrainYears, new(defaultTrainYears)))
	longest := 0
	for _, w := range windows {
		longest = max(longest, w.Test-w.From)
	}
	if err == nil && longest < least {
		err = kind.Invalid("train_years", "gives at most %d returns, and the fit needs at least %d; raise it", longest, least)
	}
	return windows, err
}

func planRisk(c *kind.Planner, p riskParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	windows, err := p.windows(returns)
	if err != nil {
		return err
	}
	q, size := risk.Question{Levels: p.Levels, Horizon: p.Horizon, Cumulative: p.Cumulative}, 10_000
	if p.Horizon > 1 {
		q.Paths, size = p.Paths, max(20_000_000/(p.Paths*(p.Horizon+20)), 1)
	}
	var previous int // the origin after the last window's
	forecasts := 0
	for _, w := range windows {
		fit := riskFitStep.Add(c, riskFit{Spec: p.model().stored(), From: w.From, To: w.Test})
		rival := riskRivalFitStep.Add(c, riskFit{Spec: p.rival().stored(), From: w.From, To: w.Test})
		first := max(w.Test-1, previous)
		count := (max(min(w.To-1, len(returns.Values)-p.Horizon)-first, 0) + p.Every - 1) / p.Every
		for from, to := range c.Ranges(count, size) {
			run := riskRun{
				Question: q, From: w.From, First: first + from*p.Every, End: first + (to-1)*p.Every + 1, Every: p.Every,
			}
			riskRunStep.Add(c, run, fit)
			riskRivalRunStep.Add(c, run, rival)
		}
		previous, forecasts = first+count*p.Every, forecasts+count
	}
	if forecasts == 0 {
		return kind.Invalid("horizon", "is %d, but fewer returns than that follow the start of the test years; test other years, or lower it", p.Horizon)
	}
	return nil
}

func runRiskFit(c *kind.Job, r riskFit) (storedFit, error) {
	returns, err := c.Returns()
	if err != nil {
		return storedFit{}, err
	}
	fit, err := r.Spec.model().Fit(c.Context(), returns.Values[r.From:r.To], c.Seed())
	return newStoredFit(fit), err
}

func (r riskRun) forecast(c *kind.Job, step kind.Step[riskFit, storedFit]) (market.Series, []risk.Forecast, error) {
	returns, err := c.Returns()
	fit, fitErr := step.Result(c)
	if err := cmp.Or(err, fitErr); err != nil {
		return returns, nil, err
	}
	forecasts, err := fit.fit(false).Forecasts(c.Context(), returns.Values, r.From, risk.Origins(r.First, r.End, r.Every), r.Question, c.Seed())
	return returns, forecasts, err
}

// riskContest is the forecasts of a model and of its rival.
type riskContest struct {
	model, rival []risk.Forecast
	overlap      int // forecasts in a row whose horizons overlap
}

func finishRisk(c *kind.Job, p riskParams) error {
	returns, dataErr := c.Returns()
	fits, fitErr := riskFitStep.Results(c)
	model, modelErr := riskRunStep.Results(c)
	rival, rivalErr := riskRivalRunStep.Results(c)
	if err := cmp.Or(dataErr, fitErr, modelErr, rivalErr); err != nil {
		return err
	}
	windows, err := p.windows(returns)
	if err != nil {
		return err
	}
	contest := riskContest{model: slices.Concat(model...), rival: slices.Concat(rival...), overlap: (p.Horizon-1)/p.Every + 1}
	for i, w := range windows {
		emitRiskFit(c, returns, w, fits[i].fit(p.Model == "gjr"), contest.within(w))
	}
	contest.emit(c, p.Levels)
	p.remark(c, contest, windows, fits)
	return nil
}

func (r riskContest) within(w riskWindow) riskContest {
	part := func(forecasts []risk.Forecast) []risk.Forecast {
		index := func(firstStep int) int {
			i, _ := slices.BinarySearchFunc(forecasts, firstStep-1, func(f risk.Forecast, origin int) int { return f.Origin - origin })
			return i
		}
		return forecasts[index(w.Test):index(w.To)]
	}
	return riskContest{model: part(r.model), rival: part(r.rival), overlap: r.overlap}
}

func (r riskContest) logScore() logScore {
	s := risk.Compare(r.model, r.rival, risk.LogLoss, r.overlap)
	return logScore{N: len(r.model), Score: -s.Mean, RivalScore: -s.Rival, DMLog: s.DM, PLog: s.P}
}

func (r riskContest) quantileScore(levels []float64, from, to int) quantileScore {
	s := risk.Compare(r.model, r.rival, risk.QuantileLoss(levels, from, to), r.overlap)
	return quantileScore{Loss: s.Mean, RivalLoss: s.Rival, DM: s.DM, P: s.P}
}

func (r riskContest) emit(c *kind.Job, levels []float64) {
	rejected := 0
	for i, level := range levels {
		v := risk.Cover(risk.Hits(r.model, i), level)
		riskCoverage.Emit(c, riskCoverageRow{
			hitRow: newHitRow(level, v), LRInd: v.Independence.Ratio, PInd: v.Independence.P,
			LRCC: v.Conditional.Ratio, PCC: v.Conditional.P, Pi01: v.Pi01, Pi11: v.Pi11,
			N00: v.Transitions[0][0], N01: v.Transitions[0][1], N10: v.Transitions[1][0], N11: v.Transitions[1][1],
		})
		if v.Conditional.P < 0.05 {
			rejected++
		}
		realized, expected := risk.Beyond(r.model, levels, i)
		riskTails.Emit(c, riskTailRow{
			Level: level, quantileScore: r.quantileScore(levels, i, i+1), Realized: realized, Expected: expected,
		})
	}
	riskScores.Emit(c, riskScoreRow{
		logScore: r.logScore(), quantileScore: r.quantileScore(levels, 0, len(levels)), Rejected: rejected,
	})
}

func emitRiskFit(c *kind.Job, returns market.Series, w riskWindow, fit risk.Fit, contest riskContest) {
	row := riskFitRow{
		riskYear: riskYear{Year: w.Year}, From: market.NoTime, To: market.NoTime, Length: w.Test - w.From,
		LogLik: fit.LogLik, Status: fit.Status, logScore: contest.logScore(), Gain: 0,
	}
	row.Gain = row.Score - row.RivalScore
	if row.Length > 0 {
		row.From, row.To = returns.Time(w.From), returns.Time(w.Test-1)
	}
	riskFits.Emit(c, row)

	if fit.Fitted == nil {
		return
	}
	for _, term := range fit.Fitted.Coefficients() {
		riskTerms.Emit(c, riskCoefficientRow{riskYear: row.riskYear, coefficient: newCoefficient(term)})
	}
}

func (p riskParams) remark(c *kind.Job, contest riskContest, windows []riskWindow, fits []storedFit) {
	for _, status := range []solve.Status{solve.NotConverged, solve.Degenerate, solve.TooShort} {
		var years []int
		for i, fit := range fits {
			switch {
			case fit.Status != status:
			case p.yearly():
				years = append(years, *windows[i].Year)
			default:
				warnOfFit(c, "the fit", status)
			}
		}
		if years != nil {
			warnOfFit(c, "the fit for "+study.ListYears(years), status)
		}
	}
	if contest.overlap > 1 {
		c.Warn("the forecasts overlap, so hits cluster and the coverage tests reject too often; set every: %d for valid p-values", p.Horizon)
	}
	if se := risk.WorstSE(contest.model); !math.IsNaN(se) {
		c.Refine(p.Precision, p.Paths, se)
	} else if p.TargetSE != nil {
		c.Note("target_se has nothing to refine: these forecasts simulate no paths")
	}
}
