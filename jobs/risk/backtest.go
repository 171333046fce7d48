package risk

import (
	"cmp"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/law"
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
	Model     backtestModel `key:"model" of:"volatility" default:"garch" doc:"The model that forecasts, or external for forecasts of your own."`
	Forecasts *kind.Source  `json:",omitempty" key:"forecasts" file:"forecasts" doc:"Your own forecasts. Unless levels is given, all the file's are tested; train, refit and years are then about the rival."`
	riskLevels
	Horizon    int  `key:"horizon" default:"1" min:"1" max:"10000" doc:"Forecast the return this many steps ahead."`
	Cumulative bool `key:"cumulative" doc:"Forecast the sum of the returns up to the horizon instead, as in a 10-day VaR."`
	Every      int  `key:"every" default:"1" min:"1" max:"1000000" doc:"Steps between forecasts. Make it the horizon for coverage tests that do not overlap."`

	Train      *float64 `key:"train" above:"0" doc:"Returns at the start that are used for fitting: their number or, below 1, their share. Default 0.75. With refit it is the window, and 1000 by default."`
	Refit      *int     `key:"refit" min:"1" max:"1000000" doc:"Fit again after this many steps: 1 is every day of daily data."`
	Window     string   `key:"window" default:"rolling" enum:"rolling,expanding" doc:"Whether each later fit drops the oldest returns, or keeps all from the first window on."`
	Years      []int    `key:"years" default:"[]" min:"1" max:"9999" doc:"Test these calendar years, each with a fit of its own, instead of splitting once. With train_years alone, every year that can be tested."`
	TrainYears *int     `key:"train_years" min:"1" max:"1000" doc:"Calendar years before each test year that are used for its fit. Default 15."`

	modelOptions `of:"volatility"`

	RivalErrors law.Name `key:"rival_errors" default:"student" doc:"Errors of the GJR(1,1) against which the scores are tested."`
	Paths       int      `key:"paths" default:"10000" min:"10" max:"10000000" doc:"Paths simulated for each forecast beyond one step."`
	kind.Precision
}

func backtestKind() *kind.Kind {
	return kind.Define(kind.Definition[riskParams]{
		Name: "risk.backtest", Method: 5, Data: kind.Returns,
		Doc: "Forecasts value-at-risk and expected shortfall out of sample, tests their coverage, and scores them against GJR. " +
			"target_se aims at the mean var_se of the level where that is largest.",
		Backtest: true,
		Tables:   kind.Tables{riskScores, riskCoverage, riskTails, riskFits, riskTerms, riskForecasts},
		Steps:    kind.Steps{fitStep, forecastStep, rivalStep, externalStep},
		Figures:  riskFigures, Rankings: riskRankings,
		Check: riskParams.check, Plan: planRisk, Finish: finishRisk,
		Findings: backtestFindings,
	})
}

func (p riskParams) check() error {
	switch {
	case p.Model == external && p.Forecasts == nil:
		return kind.Invalid("forecasts", "is required with model: external; give a data entry, or the path of a file")
	case p.Train != nil && p.yearly():
		return kind.Invalid("train", "counts returns, while years and train_years refit it yearly; give one or the other")
	case p.Refit != nil && p.yearly():
		return kind.Invalid("refit", "counts steps, while years and train_years refit by the calendar; give one or the other, and choose the dates with from and to under data")
	case p.expanding() && p.Refit == nil && !p.yearly():
		return kind.Invalid("window", "has no effect on a single fit; give refit or train_years too, or remove it")
	}
	return cmp.Or(p.modelOptions.check(modelName(p.Model)), p.riskLevels.check(), p.split().check())
}

func (p riskParams) expanding() bool { return p.Window == "expanding" }

func (p riskParams) split() trainSplit {
	if p.Refit != nil && p.Train == nil {
		return trainSplit{Train: new(float64(defaultWindow))}
	}
	return trainSplit{Train: p.Train}
}

func (p riskParams) yearly() bool { return len(p.Years) > 0 || p.TrainYears != nil }

func (p riskParams) model() modelChoice {
	if !p.Cumulative && p.Model == "fuzzy" {
		p.Lead = p.Horizon
	}
	return modelChoice{Name: modelName(p.Model), Options: p.modelOptions}
}

func (p riskParams) rival() modelChoice {
	return modelChoice{Name: "gjr", Options: modelOptions{garchOptions: garchOptions{P: 1, Q: 1, Mean: "constant", Errors: errorsName(p.RivalErrors)}}}
}

// schedule returns the fits of the backtest, in order.
func (p riskParams) schedule(returns market.Series) ([]fitSeries, error) {
	least := max(p.model().model().MinLength(), p.rival().model().MinLength())
	if p.yearly() {
		return p.yearlyFits(returns, least)
	}
	train, err := p.split().cut(returns.Values, least, p.Horizon)
	if err != nil || p.Refit == nil {
		return []fitSeries{{Test: train, Count: 1, Step: len(returns.Values) - train}}, err
	}
	step := *p.Refit
	if p.Every%step == 0 {
		step = p.Every // the fits in between would make no forecast
	}
	count := (len(returns.Values)-p.Horizon-train)/step + 1
	return []fitSeries{{Test: train, Count: count, Step: step, Expanding: p.expanding()}}, nil
}

func (p riskParams) yearlyFits(returns market.Series, least int) ([]fitSeries, error) {
	if err := study.CheckReturns(returns.Values, least+p.Horizon, "this backtest"); err != nil {
		return nil, err
	}
	fits, err := yearlyFits(returns, p.Years, *cmp.Or(p.TrainYears, new(defaultTrainYears)))
	if err != nil {
		return nil, err
	}
	longest := 0
	for i, fit := range fits {
		if p.expanding() {
			fits[i].From = 0
		}
		longest = max(longest, fit.Test-fits[i].From)
	}
	if longest < least {
		return nil, kind.TooShort(kind.Invalid("train_years", "gives at most %d returns, and the fit needs at least %d; raise it", longest, least))
	}
	return fits, nil
}

func planRisk(c *kind.Planner, p riskParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	if p.Model == external {
		return planExternal(c, p, returns)
	}
	schedule, err := p.schedule(returns)
	if err != nil {
		return err
	}
	plan := backtestPlan{
		question: risk.Question{Levels: p.Levels, Horizon: p.Horizon, Cumulative: p.Cumulative},
		every:    p.Every, returns: len(returns.Values), schedule: schedule,
	}
	if p.Horizon > 1 {
		plan.question.Paths = p.Paths
	}
	if plan.add(c, p.model(), forecastStep) == 0 {
		return kind.TooShort(kind.Invalid("horizon", "is %d, but fewer returns than that follow the start of the test years; test other years, or lower it", p.Horizon))
	}
	if p.rival() != p.model() {
		plan.add(c, p.rival(), rivalStep)
	}
	return nil
}
