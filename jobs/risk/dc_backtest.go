package risk

import (
	"cmp"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/dc"
	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type dcParams struct {
	dcThreshold
	trainSplit `of:"training"`
	riskLevels
	VaRLevel    float64 `key:"var_level" default:"0.05" min:"1e-6" below:"0.5" doc:"Level of the value-at-risk of the strategies' positions."`
	CostBP      float64 `key:"cost_bp" default:"0" min:"0" doc:"Cost of buying or selling one unit, in basis points. A reversal pays it twice."`
	ShortWindow int     `key:"short_window" of:"strategies" default:"10" min:"1" doc:"Bars in the short moving average of the strategy MW."`
	LongWindow  int     `key:"long_window" of:"strategies" default:"50" min:"2" doc:"Bars in its long one."`
	Rules       int     `key:"rules" of:"strategies" default:"2" min:"1" max:"20" doc:"Rules of the fuzzy GARCH(1,1) that forecasts the risk."`
}

// dcFit asks for a fuzzy GARCH of the first Train returns.
type dcFit struct {
	Spec  garch.FuzzySpec
	Train int
}

// A cell fits one model for the next bar, which all thresholds share, and one
// for the predicted overshoot (Eq. 34).
var dcFitStep = kind.NewStep("fit", func(c *kind.Job, r dcFit) (risk.Fit, error) {
	prices, err := c.Prices()
	if err != nil {
		return risk.Fit{}, err
	}
	return risk.Fuzzy{FuzzySpec: r.Spec}.Fit(c.Context(), prices.Returns().Values[:r.Train], c.Seed())
})

func dcBacktestKind() *kind.Kind {
	return kind.Define(kind.Definition[dcParams]{
		Name: "dc.backtest", Method: 2, Data: kind.Prices,
		Doc: "Trades on directional changes and on moving averages, and forecasts their risk with a fuzzy GARCH. " +
			"Put threshold in a grid, and dc.choose picks the best on the training part.",
		Backtest: true,
		Tables:   kind.Tables{dcRisk, dcStrategies, dcViolations, dcOvershoots, dcPositions},
		Steps:    kind.Steps{dcFitStep},
		Figures:  dcFigures,
		Check: func(p dcParams) error {
			if p.ShortWindow >= p.LongWindow {
				return kind.Invalid("short_window", "must be below long_window, which is %d", p.LongWindow)
			}
			return cmp.Or(p.riskLevels.check(), p.trainSplit.check())
		},
		Plan: func(c *kind.Planner, p dcParams) error {
			s, err := newDCStudy(&c.Inputs, p)
			if err != nil {
				return err
			}
			dcFitStep.Add(c, dcFit{Spec: p.model(1), Train: s.train})
			dcFitStep.Add(c, dcFit{Spec: p.model(s.overshoot), Train: s.train})
			return nil
		},
		Finish:   finishDCBacktest,
		Findings: dcBacktestFindings,
	})
}

func (p dcParams) model(lead int) garch.FuzzySpec {
	return garch.FuzzySpec{Rules: p.Rules, P: 1, Q: 1, Horizon: lead, Starts: defaultStarts}
}

// dcStudy is a cell's data. Return t runs from price t to the next, so the
// forecast that is made at price t has origin t-1.
type dcStudy struct {
	dcParams
	prices, returns  market.Series
	events           []dc.Event
	train, overshoot int
}

func newDCStudy(in *kind.Inputs, p dcParams) (s dcStudy, err error) {
	s.dcParams = p
	s.prices, err = in.Prices()
	if err != nil {
		return s, err
	}
	s.returns, s.events = s.prices.Returns(), dc.Events(s.prices.Values, p.Threshold)
	s.train, err = p.cut(s.returns.Values, p.model(1).MinLength(), 1)
	if err != nil {
		return s, err
	}
	var ok bool
	s.overshoot, ok = dc.OvershootTime(s.prices.Values[:s.train+1], p.Threshold)
	if !ok {
		return s, kind.TooShort(kind.Invalid("threshold", "%g gives fewer than two events in the training part, so no overshoot can be predicted; lower it (0.001 is 0.1%%)", p.Threshold))
	}
	if p.LongWindow > len(s.returns.Values) {
		return s, kind.TooShort(kind.Invalid("long_window", "must not exceed the %d returns of the data", len(s.returns.Values)))
	}
	return s, nil
}

// sample names the part that holds return t.
func (s dcStudy) sample(t int) dcSample {
	if t < s.train {
		return dcSample{Sample: trainSample}
	}
	return dcSample{Sample: testSample}
}

// samples returns each part with its range of returns.
func (s dcStudy) samples() []dcRange {
	n := len(s.returns.Values)
	return []dcRange{
		{dcSample: dcSample{Sample: trainSample}, from: 0, to: s.train},
		{dcSample: dcSample{Sample: testSample}, from: s.train, to: n},
		{dcSample: dcSample{Sample: fullSample}, from: 0, to: n},
	}
}

type dcRange struct {
	dcSample
	from, to int
}

func finishDCBacktest(c *kind.Job, p dcParams) error {
	s, err := newDCStudy(&c.Inputs, p)
	fits, fitErr := dcFitStep.Results(c)
	if err := cmp.Or(err, fitErr); err != nil {
		return err
	}
	warnOfFit(c, "the fuzzy GARCH for the next bar", fits[0].Status, s.returns.Values[:s.train])
	warnOfFit(c, "the fuzzy GARCH for the predicted overshoot", fits[1].Status, s.returns.Values[:s.train])
	m, err := s.market(c, fits[0])
	if err != nil {
		return err
	}
	n := len(s.prices.Values)
	s.trade(c, "DC1", m, dc.Follow(s.events, n))
	s.trade(c, "DC2", m, dc.Anticipate(s.events, n, s.overshoot))
	s.trade(c, "MW", m, dc.Crossover(s.prices.Values, p.ShortWindow, p.LongWindow))
	if p.CostBP == 0 {
		c.Note("the returns pay no spread and no fee; see cost_bp and the column break_even_bp")
	}
	return s.forecastOvershoots(c, fits[1], m)
}

// basisPoint is in the units of the returns.
func (s dcStudy) basisPoint() float64 { return cmp.Or(s.prices.Multiply, 1) / 1e4 }

func (s dcStudy) market(c *kind.Job, fit risk.Fit) (dc.Market, error) {
	y := s.returns.Values
	unknown := slices.Repeat([]float64{math.NaN()}, len(y))
	m := dc.Market{Returns: y, Lower: unknown, Upper: slices.Clone(unknown), Cost: s.CostBP * s.basisPoint()}
	q := risk.Question{Levels: []float64{s.VaRLevel, 1 - s.VaRLevel}, Horizon: 1}
	forecasts, err := fit.Forecasts(c.Context(), risk.Returns{Values: y}, risk.Origins(0, len(y)-1, 1), q, c.Seed())
	for _, f := range forecasts {
		m.Lower[f.Origin+1], m.Upper[f.Origin+1] = f.Tails[0].VaR, f.Tails[1].VaR
	}
	return m, err
}

func (s dcStudy) trade(c *kind.Job, name string, m dc.Market, positions dc.Positions) {
	for t, equity := range m.Equity(positions, s.train) {
		o := m.Outcome(positions, t)
		dcPositions.Emit(c, dcPositionRow{
			dcStrategy: dcStrategy{Strategy: name}, dcSample: s.sample(t), Time: s.prices.Time(t), T: t + 1,
			Position: positions[t], Return: o.Net, VaR: o.VaR, Equity: equity,
		})
	}
	confirmed, predicted := dc.Turns(s.events, len(positions), s.overshoot)
	for _, sample := range s.samples() {
		for _, period := range []struct {
			name string
			bars []bool
		}{{"all", nil}, {"dc", confirmed}, {"os", predicted}} {
			record := m.Record(positions, sample.from, sample.to, period.bars)
			row := dcStrategyRow{
				Threshold: s.Threshold, CostBP: s.CostBP, dcStrategy: dcStrategy{Strategy: name},
				dcSample: sample.dcSample, Period: period.name,
			}
			dcStrategies.Emit(c, row.describe(record, s.basisPoint()))
		}
	}
}

func (s dcStudy) forecastOvershoots(c *kind.Job, fit risk.Fit, m dc.Market) error {
	var origins []int
	for _, e := range s.events {
		if e.Confirmed+s.overshoot <= len(m.Returns) {
			origins = append(origins, e.Confirmed-1)
		}
	}
	q := risk.Question{Levels: append(slices.Clone(s.Levels), s.VaRLevel), Horizon: s.overshoot}
	forecasts, err := fit.Forecasts(c.Context(), risk.Returns{Values: m.Returns}, origins, q, c.Seed())
	if err != nil {
		return err
	}
	for _, f := range forecasts {
		for i := range s.Levels {
			dcOvershoots.Emit(c, dcOvershootRow{dcSample: s.sample(f.Origin + 1), tailRow: newTailRow(stretch{Series: s.returns}, q, f, i)})
		}
	}
	for _, sample := range s.samples() {
		outside := func(t int) bool { return t < sample.from || t >= sample.to }
		own := slices.DeleteFunc(slices.Clone(forecasts), func(f risk.Forecast) bool { return outside(f.Origin + 1) })
		for i, level := range s.Levels {
			dcViolations.Emit(c, dcViolationRow{
				dcSample: sample.dcSample, hitRow: newHitRow(level, risk.Cover(risk.Hits(own, i), level)),
			})
		}
		if sample.Sample == testSample {
			warnOfKupiec(c, "overshoots in the test part", s.Levels, len(own))
		}
		// A sample's last price may confirm an event, though it starts no return.
		events := slices.DeleteFunc(slices.Clone(s.events), func(e dc.Event) bool { return outside(e.Confirmed - 1) })
		var atChange, atOvershoot stats.Moments
		for _, f := range own {
			atChange.Add(m.Lower[f.Origin+1])
			atOvershoot.Add(f.Tails[len(s.Levels)].VaR)
		}
		dcRisk.Emit(c, dcRiskRow{
			dcSample: sample.dcSample, dcSummaryRow: newDCSummaryRow(s.prices.Values, events),
			Predicted: s.overshoot, VaRChange: atChange.Mean(), VaROvershoot: atOvershoot.Mean(),
		})
	}
	return nil
}
