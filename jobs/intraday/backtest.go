package intraday

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type bandParams struct {
	intradayGrid
	Model           string  `key:"model" of:"mixture" default:"ensemble" enum:"ensemble,gjr" doc:"Source of the bands: the intraday ensemble model, or a GJR with a periodic variance, fitted on whole days."`
	Level           float64 `key:"level" default:"0.25" min:"0.005" below:"0.5" doc:"Probability below the band, and again above it."`
	Condition       int     `key:"condition" default:"0" min:"0" doc:"Returns of the day that are seen before the band is drawn."`
	Years           []int   `key:"years" default:"[]" min:"1" max:"9999" doc:"Calendar years to test. By default, all that can be."`
	TrainYears      int     `key:"train_years" default:"15" min:"0" max:"1000" doc:"Calendar years before each test year that are used for its fit. 0 fits once on all the data, in sample."`
	CostBP          float64 `key:"cost_bp" default:"0" min:"0" max:"1000" doc:"Cost in basis points of the value traded, paid on entry and again on exit."`
	Keep            int     `key:"keep" default:"1" min:"0" doc:"Days, from the end of the test, whose bands are written out."`
	intradayProcess `only:"model=ensemble"`
	Paths           int `key:"paths" default:"10000" min:"2000" only:"model=gjr" doc:"Simulated paths behind the GJR's bands, rounded up to a thousand."`
	kind.Precision  `only:"model=gjr"`
}

func (p bandParams) rule() intraday.Rule {
	return intraday.Rule{Level: p.Level, Condition: p.Condition}
}

// bandTraining names a fit on the days that its job waits for. It has no level
// or condition, so all those cells share it.
type bandTraining struct {
	GJR     bool
	Process intradayProcess
}

// bandFit holds the one of its two models that was asked for.
type bandFit struct {
	Ensemble mixture.Estimate
	Rival    *intraday.Rival
	Span     bandTrainingSpan
}

func (f bandFit) usable() bool {
	if f.Rival != nil {
		return f.Rival.Usable()
	}
	return f.Ensemble.Usable()
}

// bandBatches are thousands of the rival's paths.
type bandBatches struct {
	Rule            intraday.Rule
	Steps, From, To int
}

// bandDays is one calendar year on a grid.
type bandDays struct {
	Grid intradayGrid
	Year int
}

type bandYearArgs struct {
	bandDays
	Rule intraday.Rule
	Keep int
}

// bandYear is one test year, before costs.
type bandYear struct {
	Year     int
	Fit      bandFit
	BandSE   float64
	Record   intraday.Record
	Replicas replicas
}

var (
	bandDaysStep  = kind.NewStep("days", sampleYear)
	bandFitStep   = kind.NewStep("fit", fitBands)
	bandPathsStep = kind.NewStep("paths", simulateBands)
	bandYearStep  = kind.NewStep("year", tradeYear, bandTrades, bandPrices)
)

func backtestKind() *kind.Kind {
	return kind.Define(kind.Definition[bandParams]{
		Name: "intraday.backtest", Method: 4, Data: kind.Prices,
		Doc: "Trades the price's exits from an intraday forecast band, year by year: long above the band and short below it. " +
			"With d, alpha and scale the ensemble model is not fitted, and any year can be tested. target_se aims at the largest band_se.",
		Backtest: true,
		Tables:   kind.Tables{bandSummary, bandCapital, bandYears, bandSignals, bandCoverage, bandFits, bandEquity, bandTrades, bandPrices, bandRho},
		Steps:    kind.Steps{bandDaysStep, bandFitStep, bandPathsStep, bandYearStep},
		Check: func(p bandParams) error {
			if p.Condition > p.Steps-2 {
				return kind.Invalid("condition", "must be at most %d, to leave two of the %d steps for a trade", p.Steps-2, p.Steps)
			}
			return intradayParams{intradayGrid: p.intradayGrid, intradayProcess: p.intradayProcess}.check()
		},
		Plan: planBands, Finish: finishBands, Figures: bandFigures,
		Findings: backtestFindings,
	})
}

func planBands(c *kind.Planner, p bandParams) error {
	prices, err := c.Prices()
	if err != nil {
		return err
	}
	days, err := intraday.Sample(prices, p.grid())
	if err != nil {
		return err
	}
	if err := study.CheckReturns(slices.Concat(days.Ensemble()...), 0, ""); err != nil && len(days.Complete()) > 1 {
		return err
	}
	have := days.Years()
	years, err := p.testYears(have)
	if err != nil {
		return kind.TooShort(err)
	}
	keep := make([]int, len(years))
	for i, left := len(years)-1, p.Keep; i >= 0 && left > 0; i-- {
		keep[i] = min(left, len(days.Between(years[i], years[i]).Complete()))
		left -= keep[i]
	}

	// Each job reads the prices of one year at most, so a new day changes only its own year's.
	pricesOf := func(year int) kind.Part { return c.PartOfSeries(intraday.YearPrices(prices.Times, year)) }
	sampled := map[int]kind.Handle{}
	daysOf := func(first, last int) (jobs []kind.Handle) {
		for year := first; year <= last; year++ {
			if _, planned := sampled[year]; !planned {
				sampled[year] = bandDaysStep.AddOn(c, pricesOf(year), bandDays{Grid: p.intradayGrid, Year: year})
			}
			jobs = append(jobs, sampled[year])
		}
		return jobs
	}
	for i, year := range years {
		var training []kind.Handle
		switch {
		case p.Given():
		case p.TrainYears == 0:
			training = daysOf(have[0], have[len(have)-1])
		default:
			training = daysOf(year-p.TrainYears, year-1)
		}
		fit := bandFitStep.AddOn(c, kind.Part{}, bandTraining{GJR: p.Model == "gjr", Process: p.intradayProcess}, training...)
		// The rival's variance runs on from the first day of the data.
		after := append(daysOf(prices.Times[0].Year(), year-1), fit)
		for from, to := range c.Ranges((p.Paths+intraday.BatchPaths-1)/intraday.BatchPaths, 50) {
			after = append(after, bandPathsStep.AddOn(c, kind.Part{}, bandBatches{Rule: p.rule(), Steps: p.Steps, From: from, To: to}, fit))
		}
		args := bandYearArgs{bandDays: bandDays{Grid: p.intradayGrid, Year: year}, Rule: p.rule(), Keep: keep[i]}
		bandYearStep.AddOn(c, pricesOf(year), args, after...)
	}
	return nil
}

func sampleYear(c *kind.Job, a bandDays) (intraday.Days, error) {
	prices, err := c.Prices()
	return intraday.SampleYear(prices, a.Grid.grid(), a.Year), err
}

// earlierDays joins the years that a job waited for.
func earlierDays(c *kind.Job) (all intraday.Days, _ error) {
	err := bandDaysStep.Scan(c, func(year intraday.Days) error {
		all = intraday.Days{Grid: year.Grid, Multiply: year.Multiply, All: append(all.All, year.All...)}
		return nil
	})
	return all, err
}

// lookBack returns the number of years that a test year needs before it.
func (p bandParams) lookBack() int {
	if p.Given() {
		return 0
	}
	return p.TrainYears
}

// testYears chooses among the years that have complete days.
func (p bandParams) testYears(have []int) ([]int, error) {
	testable := func(back int) (years []int) {
		for i := back; i < len(have); i++ {
			if have[i-back] == have[i]-back {
				years = append(years, have[i])
			}
		}
		return years
	}
	possible := testable(p.lookBack())
	if len(possible) == 0 {
		most, remedy := min(p.TrainYears, len(have)), "0 tests in sample"
		for len(testable(most)) == 0 {
			most--
		}
		if most > 0 {
			remedy = fmt.Sprintf("with %d, %s can be tested, and %s", most, study.ListYears(testable(most)), remedy)
		}
		return nil, kind.Invalid("train_years", "is %d, but the data has complete days in %s only, so no year can be tested; %s", p.TrainYears, study.ListYears(have), remedy)
	}
	for _, year := range p.Years {
		switch {
		case !slices.Contains(have, year):
			return nil, kind.Invalid("years", "has %d, in which the data has no complete day; %s can be tested", year, study.ListYears(possible))
		case !slices.Contains(possible, year):
			return nil, kind.Invalid("years", "has %d, but with train_years %d only %s can be tested", year, p.TrainYears, study.ListYears(possible))
		}
	}
	if len(p.Years) > 0 {
		return study.Distinct(p.Years), nil
	}
	return possible, nil
}

func fitBands(c *kind.Job, t bandTraining) (fit bandFit, err error) {
	if t.Process.Given() {
		fit.Span = bandTrainingSpan{From: market.NoTime, To: market.NoTime}
		fit.Ensemble, err = t.Process.calibrate(c.Context(), intraday.Days{})
		return fit, err
	}
	days, err := earlierDays(c)
	if err != nil {
		return fit, err
	}
	used := days.Complete()
	if t.GJR {
		used, fit.Rival = days.All, new(intraday.Rival)
		*fit.Rival, err = intraday.FitRival(c.Context(), days)
	} else {
		fit.Ensemble, err = t.Process.calibrate(c.Context(), days)
	}
	fit.Span = bandTrainingSpan{From: used[0].Date, To: used[len(used)-1].Date, Days: len(used)}
	return fit, err
}

func simulateBands(c *kind.Job, b bandBatches) (batches []intraday.Quantiles, err error) {
	fit, err := bandFitStep.Result(c)
	if err != nil || !fit.usable() {
		return nil, err
	}
	for batch := b.From; batch < b.To && c.Context().Err() == nil; batch++ {
		batches = append(batches, fit.Rival.Quantiles(b.Rule, b.Steps, c.Seed(), batch))
	}
	return batches, nil
}

func tradeYear(c *kind.Job, a bandYearArgs) (year bandYear, err error) {
	year = bandYear{Year: a.Year, BandSE: math.NaN()}
	year.Fit, err = bandFitStep.Result(c)
	if err != nil || !year.Fit.usable() {
		return year, err
	}
	earlier, earlierErr := earlierDays(c)
	days, ownErr := sampleYear(c, a.bandDays)
	if err := cmp.Or(earlierErr, ownErr); err != nil {
		return year, err
	}
	days.All = slices.Concat(earlier.All, days.All)
	var forecast intraday.Forecaster
	if rival := year.Fit.Rival; rival == nil {
		forecast = intraday.EnsembleBands(year.Fit.Ensemble.Process, days, a.Rule)
	} else {
		parts, err := bandPathsStep.Results(c)
		if err != nil {
			return year, err
		}
		batches := slices.Concat(parts...)
		var quantiles intraday.Quantiles
		quantiles, year.BandSE = intraday.AverageQuantiles(batches)
		forecast = rival.Bands(days, a.Rule, quantiles)
		year.Replicas, err = tradeReplicas(c, a, days, *rival, batches)
		if err != nil {
			return year, err
		}
	}
	unkept := len(days.Between(a.Year, a.Year).Complete()) - a.Keep
	err = days.Trade(c.Context(), a.Year, a.Rule, forecast, func(day intraday.Day, bands []intraday.Band, session intraday.Session) {
		emitBandTrades(c, days.Grid, day, session)
		year.Record = append(year.Record, session)
		if len(year.Record) > unkept {
			emitBandPrices(c, days.Grid, day, bands)
		}
	})
	return year, err
}

func finishBands(c *kind.Job, p bandParams) error {
	days, err := p.days(&c.Inputs)
	if err != nil {
		return err
	}
	years, err := bandYearStep.Results(c)
	if err != nil {
		return err
	}
	describeDays(c, days)
	if p.Given() {
		c.Note("the model is given, so train_years does not apply; the test is in sample if the model was fitted on these days")
	} else if p.TrainYears == 0 {
		c.Note("train_years is 0, so the test is in sample: the fit has seen the days that it trades")
	}
	worst := 0.0
	for i, year := range years {
		fit := newBandFitRow(year, days.Grid)
		bandFits.Emit(c, fit)
		if i == len(years)-1 && year.Fit.Rival != nil {
			c.Note("the GJR takes %s as the whole day; thin trading outside the regular session spoils its bands, and hours on the data entry leaves that out", fit.Session)
		}
		switch {
		case !year.Fit.usable():
			c.Warn("%d is not traded: its fit on %d days ended as %s", year.Year, fit.Days, fit.Status)
		case year.Fit.Rival != nil:
			worst = max(worst, year.BandSE)
		default:
			for _, point := range rhoRows(year.Fit.Ensemble.Mixture) {
				bandRho.Emit(c, bandRhoRow{Year: year.Year, rhoRow: point})
			}
		}
	}
	p.emitPerformance(c, years)
	c.Refine(p.Precision, p.Paths, worst)
	return nil
}
