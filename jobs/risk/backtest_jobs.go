package risk

import (
	"cmp"
	"time"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// A backtest is jobs that fit a few windows each, and jobs that forecast from
// those fits. All are cut from the start of the data on, and each reads only
// its own returns, so a new day changes the last of them and no other.

var (
	// A model and a rival that are the same share their fits, in any cells.
	fitStep      = kind.NewStep("fit", runFits)
	forecastStep = kind.NewStep("forecast", runForecasts, riskForecasts, riskTerms)
	rivalStep    = kind.NewStep("rival", runRival)
)

// fitArgs counts returns from the start of the job's part.
type fitArgs struct {
	Model modelChoice
	Fits  fitSeries
}

func runFits(c *kind.Job, a fitArgs) ([]risk.Fit, error) {
	returns, err := c.Returns()
	if err != nil {
		return nil, err
	}
	windows := make([]risk.Window, a.Fits.Count)
	for k := range windows {
		windows[k] = a.Fits.window(k)
	}
	return risk.FitWindows(c.Context(), a.Model.model(), returns.Values, windows, c.Seed())
}

// addFits plans a job for the fits, whose key does not say where they lie in the data.
func addFits(c *kind.Planner, model modelChoice, fits fitSeries) kind.Handle {
	part := c.PartOfReturns(fits.From, fits.window(fits.Count-1).To)
	fits.From, fits.Test, fits.Year = 0, fits.Test-fits.From, nil
	return fitStep.AddOn(c, part, fitArgs{Model: model, Fits: fits})
}

// forecastArgs counts returns from the start of all the data. The job's part starts at Fits.From.
type forecastArgs struct {
	risk.Question
	Fits              fitSeries // those of the job that it waits for
	First, End, Every int       // its origins are First, First+Every and so on, before End
	// It describes the fits [DescribeFrom, DescribeTo), so that each is described
	// once. Before fits of the backtest precede them all.
	DescribeFrom, DescribeTo, Before int
}

// outcome is what Finish needs of a job that forecasts.
type outcome struct {
	Fits      []fitSummary
	Forecasts risk.Packed
}

type fitSummary struct {
	Year         *int
	From, To     market.Time
	Length, Test int
	LogLik       float64
	Status       solve.Status
	Limits       string
}

func (a forecastArgs) run(c *kind.Job) (returns stretch, fits []risk.Fit, forecasts []risk.Forecast, _ error) {
	series, dataErr := c.Returns()
	fits, fitErr := fitStep.Result(c)
	if err := cmp.Or(dataErr, fitErr); err != nil {
		return returns, nil, nil, err
	}
	returns = stretch{Series: series, first: a.Fits.From}
	y, origins := risk.Returns{First: returns.first, Values: returns.Values}, risk.Origins(a.First, a.End, a.Every)
	forecasts = make([]risk.Forecast, 0, len(origins))
	for len(origins) > 0 {
		k, n := a.Fits.at(origins[0]), 1
		for n < len(origins) && a.Fits.at(origins[n]) == k {
			n++
		}
		own, err := fits[k].Forecasts(c.Context(), y.From(a.Fits.window(k).From), origins[:n], a.Question, c.Seed())
		if err != nil {
			return returns, nil, nil, err
		}
		forecasts, origins = append(forecasts, own...), origins[n:]
	}
	return returns, fits, forecasts, nil
}

// runRival describes only the fits that failed.
func runRival(c *kind.Job, a forecastArgs) (outcome, error) {
	returns, fits, forecasts, err := a.run(c)
	if err != nil {
		return outcome{}, err
	}
	out := outcome{Forecasts: forecasts}
	for k := a.DescribeFrom; k < a.DescribeTo; k++ {
		if fits[k].Fitted == nil || fits[k].Status == solve.NotConverged {
			out.Fits = append(out.Fits, a.summary(returns, fits[k], k))
		}
	}
	return out, nil
}

// summary describes fit k of the job.
func (a forecastArgs) summary(returns stretch, fit risk.Fit, k int) fitSummary {
	w := a.Fits.window(k)
	summary := fitSummary{
		Year: a.Fits.Year, From: market.NoTime, To: market.NoTime, Length: w.To - w.From, Test: w.To,
		LogLik: fit.LogLik, Status: fit.Status, Limits: fit.Limits,
	}
	if summary.Length > 0 {
		summary.From, summary.To = returns.time(w.From), returns.time(w.To-1)
	}
	return summary
}

func runForecasts(c *kind.Job, a forecastArgs) (outcome, error) {
	returns, fits, forecasts, err := a.run(c)
	if err != nil {
		return outcome{}, err
	}
	emitForecasts(c, returns, a.Question, forecasts)
	out := outcome{Forecasts: forecasts, Fits: make([]fitSummary, 0, a.DescribeTo-a.DescribeFrom)}
	for k := a.DescribeFrom; k < a.DescribeTo; k++ {
		summary := a.summary(returns, fits[k], k)
		out.Fits = append(out.Fits, summary)
		for _, term := range fits[k].Coefficients() {
			riskTerms.Emit(c, riskCoefficientRow{
				riskYear: riskYear{Year: a.Fits.Year}, coefficient: newCoefficient(term),
				riskFitNumber: riskFitNumber{Fit: a.Before + k + 1}, To: summary.To,
			})
		}
	}
	return out, nil
}

func emitForecasts(c *kind.Job, returns stretch, q risk.Question, forecasts []risk.Forecast) {
	for _, f := range forecasts {
		scoreSE := f.LogScoreSE()
		for i, tail := range f.Tails {
			riskForecasts.Emit(c, riskForecastRow{
				tailRow: newTailRow(returns, q, f, i), LogScore: f.LogScore, VaRSE: tail.VaRSE, ESSE: tail.ESSE, LogScoreSE: scoreSE,
			})
		}
	}
}

// backtestPlan cuts a backtest into jobs.
type backtestPlan struct {
	question risk.Question
	every    int
	returns  int // in the data
	schedule []fitSeries
}

// add plans one model's jobs, and returns the number of its forecasts.
func (b backtestPlan) add(c *kind.Planner, model modelChoice, step kind.Step[forecastArgs, outcome]) (forecasts int) {
	next, before := 0, 0 // the origin after the last one planned, and the fits so far
	for _, series := range b.schedule {
		for _, fits := range series.split(model.model().Effort()) {
			first := max(fits.Test-1, next)
			end := min(fits.Test-1+fits.Count*fits.Step, b.returns-b.question.Horizon)
			count := (max(end-first, 0) + b.every - 1) / b.every
			if fits.Count == 1 {
				fits.Step = 0 // it has served, and would change the keys as the last year grows
			}
			b.addForecasts(c, step, forecastArgs{Question: b.question, Fits: fits, First: first, Every: b.every, Before: before},
				count, addFits(c, model, fits))
			next, before, forecasts = first+count*b.every, before+fits.Count, forecasts+count
		}
	}
	return forecasts
}

// addForecasts plans count forecasts from all.First on. Even none take a job, which describes the fits.
func (b backtestPlan) addForecasts(c *kind.Planner, step kind.Step[forecastArgs, outcome], all forecastArgs, count int, fit kind.Handle) {
	size := 10_000
	if q := b.question; q.Paths > 0 {
		size = 20_000_000 / (q.Paths * (q.Horizon + 20))
	}
	job := all
	for from, to := range c.Ranges(max(count, 1), size) {
		job.First, job.End = all.First+from*b.every, all.First+(min(to, count)-1)*b.every+1
		job.DescribeFrom, job.DescribeTo = job.DescribeTo, all.Fits.Count
		if to < count {
			job.DescribeTo = all.Fits.at(job.End-1) + 1
		}
		end := all.Fits.window(job.DescribeTo - 1).To
		if count > 0 {
			end = max(end, job.End+b.question.Horizon)
		}
		step.AddOn(c, c.PartOfReturns(all.Fits.From, end), job, fit)
	}
}

// fitsInAJob returns the most fits for a job that follows so many. A new day
// repeats the last job, which must stay a small share of even a short backtest.
// In a long one, larger jobs fill the vector lanes better and cost less each.
func fitsInAJob(before int) int {
	size := 32
	for size < 512 && before >= 16*size {
		size *= 2
	}
	return size
}

// split cuts the fits into those of one job each, given the model's effort for each return.
func (s fitSeries) split(effort time.Duration) (jobs []fitSeries) {
	for k := 0; k < s.Count; {
		job, w := s, s.window(k)
		affordable := int(time.Second / (effort * time.Duration(max(w.To-w.From, 1))))
		job.From, job.Test, job.Count = w.From, w.To, min(max(affordable, 1), fitsInAJob(k), s.Count-k)
		jobs = append(jobs, job)
		k += job.Count
	}
	return jobs
}
