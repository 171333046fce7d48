package risk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// With model: external, a backtest takes its forecasts from a user's file. The
// plan matches them to the returns and checks them, one job writes them out,
// and the rival forecasts the same days as it would for any model.

// backtestModel is the parameter `model` of risk.backtest: any that forecasts, or a file.
type backtestModel string

const external backtestModel = "external"

func (backtestModel) Words() []string { return append(modelName("").Words(), string(external)) }

func (m backtestModel) Uses() []string {
	if m == external {
		return []string{"forecasts"}
	}
	return modelName(m).Uses()
}

var externalStep = kind.NewStep("external", runExternal, riskForecasts)

type externalArgs struct {
	File kind.Source
	risk.Question
	Every    int
	Schedule []fitSeries // of the rival; only the days that it forecasts are tested
	Remarks  remarks
}

// remarks are made by the plan, which alone knows the file's name, for Finish to give.
type remarks struct{ Warnings, Notes []string }

type externalOutcome struct {
	Levels    []float64
	Forecasts risk.Packed
	Remarks   remarks
}

func planExternal(c *kind.Planner, p riskParams, returns market.Series) error {
	file, err := p.Forecasts.Forecasts(c)
	if err != nil {
		return err
	}
	a := audit{name: p.Forecasts.String(), file: file, returns: returns}
	q := risk.Question{Horizon: p.Horizon, Cumulative: p.Cumulative}
	q.Levels, err = a.levels(p.Levels)
	if err != nil {
		return err
	}
	m := match(file, returns, q)
	if err := a.check(m, q); err != nil {
		return err
	}
	schedule, err := p.rivalSchedule(&a, m.forecasts[0].Origin)
	if err != nil {
		return err
	}
	covered := tested(m.forecasts, schedule, 1)
	if len(covered) == 0 {
		return kind.TooShort(a.fault("all lie outside the test, which begins at %s; lower train, or test other years", a.when(schedule[0].Test)))
	}
	if skipped := len(m.forecasts) - len(covered); skipped > 0 {
		a.note("%d forecasts of %s are not tested, because they lie in the rival's training part or outside the test years", skipped, a.name)
	}
	a.checkGaps(covered, schedule, q.Horizon)
	externalStep.Add(c, externalArgs{File: *p.Forecasts, Question: q, Every: p.Every, Schedule: schedule, Remarks: a.remarks})
	p.planRival(c, q, schedule, tested(covered, schedule, p.Every))
	return nil
}

// leastTraining is the fewest returns that the rival is given unless train says otherwise.
const leastTraining = 250

// rivalSchedule is that of any backtest, but by default one fit on the returns up to the first origin.
func (p riskParams) rivalSchedule(a *audit, first int) ([]fitSeries, error) {
	rival := p.rival()
	p.Model, p.modelOptions = backtestModel(rival.Name), rival.Options
	if p.Train == nil && p.Refit == nil && !p.yearly() {
		train := max(first+1, min(leastTraining, 3*len(a.returns.Values)/4))
		p.Train = new(float64(train))
		a.note("the rival is fitted once, on the first %d returns; if your model was fitted again as it went, give refit and train to match", train)
	}
	return p.schedule(a.returns)
}

// origins returns the range [from, to) of those at which the fits forecast.
func (s fitSeries) origins() (from, to int) { return s.Test - 1, s.Test - 1 + s.Count*s.Step }

// covers reports whether some fit of a schedule forecasts at an origin.
func covers(schedule []fitSeries, origin int) bool {
	return slices.ContainsFunc(schedule, func(s fitSeries) bool {
		from, to := s.origins()
		return from <= origin && origin < to
	})
}

// tested keeps the forecasts that the schedule covers, at least so many steps apart.
func tested(forecasts []risk.Forecast, schedule []fitSeries, every int) (kept []risk.Forecast) {
	for _, f := range forecasts {
		if covers(schedule, f.Origin) && (len(kept) == 0 || f.Origin >= kept[len(kept)-1].Origin+every) {
			kept = append(kept, f)
		}
	}
	return kept
}

// planRival plans as few of the rival's fits and forecasts as reach every tested origin.
func (p riskParams) planRival(c *kind.Planner, q risk.Question, schedule []fitSeries, tested []risk.Forecast) {
	first, last := tested[0].Origin, tested[len(tested)-1].Origin
	plan := backtestPlan{question: q, every: 1, returns: last + q.Horizon + 1}
	if q.Horizon > 1 {
		plan.question.Paths = p.Paths
	}
	for _, fits := range schedule {
		if from, to := fits.origins(); from > last || to <= first {
			continue
		}
		k := max(fits.at(first), 0)
		w := fits.window(k)
		fits.Count = fits.at(last) - k + 1
		fits.From, fits.Test = w.From, w.To
		plan.schedule = append(plan.schedule, fits)
	}
	if start, _ := plan.schedule[0].origins(); !p.yearly() {
		step := 0
		for _, f := range tested {
			step = greatestDivisor(step, f.Origin-start)
		}
		plan.every = max(step, 1)
	}
	plan.add(c, p.rival(), rivalStep)
}

func greatestDivisor(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func runExternal(c *kind.Job, a externalArgs) (externalOutcome, error) {
	returns, dataErr := c.Returns()
	file, fileErr := a.File.Forecasts(c)
	if err := cmp.Or(dataErr, fileErr); err != nil {
		return externalOutcome{}, err
	}
	forecasts := tested(match(file, returns, a.Question).forecasts, a.Schedule, a.Every)
	emitForecasts(c, stretch{Series: returns}, a.Question, forecasts)
	return externalOutcome{Levels: a.Levels, Forecasts: forecasts, Remarks: a.Remarks}, nil
}

func finishExternal(c *kind.Job, p riskParams) error {
	own, ownErr := externalStep.Result(c)
	rival, rivalErr := joinOutcomes(c, rivalStep)
	if err := cmp.Or(ownErr, rivalErr); err != nil {
		return err
	}
	for _, text := range own.Remarks.Warnings {
		c.Warn("%s", text)
	}
	for _, text := range own.Remarks.Notes {
		c.Note("%s", text)
	}
	contest := riskContest{
		model: own.Forecasts, rival: atOriginsOf(own.Forecasts, rival.Forecasts),
		trial: risk.Trial{Levels: own.Levels, Overlap: (p.Horizon-1)/closest(own.Forecasts) + 1, Seed: c.Seed()},
	}
	if lost := len(contest.model) - len(contest.rival); lost > 0 {
		c.Warn("the rival could not be fitted for %d of the forecasts, which its scores leave out; give it more returns with train", lost)
	}
	p.report(c, contest)
	warnOfLostScores(c, "the rival", contest.rival)
	refine(c, p.Precision, own.Levels, p.Paths, math.NaN(), false)
	return nil
}

// closest returns the fewest steps between forecasts in a row.
func closest(forecasts []risk.Forecast) int {
	least := math.MaxInt
	for i := 1; i < len(forecasts); i++ {
		least = min(least, forecasts[i].Origin-forecasts[i-1].Origin)
	}
	return least
}

// atOriginsOf keeps those of the others that have the origin of one of the forecasts.
func atOriginsOf(forecasts, others []risk.Forecast) []risk.Forecast {
	return slices.DeleteFunc(others, func(other risk.Forecast) bool {
		_, found := slices.BinarySearchFunc(forecasts, other.Origin, func(f risk.Forecast, origin int) int { return f.Origin - origin })
		return !found
	})
}

// audit checks a file against the returns, and gathers what the user should hear.
type audit struct {
	name    string
	file    market.Forecasts
	returns market.Series
	remarks
}

// fault's text reads on from "forecasts in FILE".
func (a *audit) fault(format string, args ...any) error {
	return kind.Invalid("forecasts", "in %s %s", a.name, fmt.Sprintf(format, args...))
}

func (a *audit) warn(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

func (a *audit) note(format string, args ...any) {
	a.Notes = append(a.Notes, fmt.Sprintf(format, args...))
}

// when names the return at a position.
func (a *audit) when(t int) string {
	return cmp.Or(a.returns.Time(t).String(), fmt.Sprint("return ", t+1))
}
