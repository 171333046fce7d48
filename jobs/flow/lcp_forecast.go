package flow

import (
	"slices"

	"github.com/volsweep/volsweep/internal/model/lcp"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type lcpForecastParams struct {
	levelChoice
	CriticalValues kind.Source `key:"critical_values" doc:"The values table of an lcp.critical_values stage, which also sets the window lengths. Of several sets, each bar uses the one whose persistence is nearest that of its longest window."`
	Horizon        int         `key:"horizon" default:"5" min:"1" max:"100" doc:"Forecast from 1 to this many bars ahead."`
	Fixed          []int       `key:"fixed" default:"[]" min:"4" max:"100000" doc:"Fixed windows to compare with. When empty: the shortest, the middle and the longest that the test may choose."`
	Train          int         `key:"train" default:"0" min:"0" doc:"Make no forecast before this many values are known. Give the train of the mem.fit stage behind the critical values, and no forecast depends on later data."`
	Trace          bool        `key:"trace" doc:"Compute every step's statistic, those after the first rejection too."`
}

type lcpForecastRow struct {
	Series   string       `col:"series,param" doc:"buy, sell or relative; value for a plain series."`
	End      int          `col:"end" doc:"Row of the last value known, counted from 1."`
	Time     market.Time  `col:"time" doc:"Time of that value."`
	Length   int          `col:"length" doc:"The chosen window."`
	Omega    float64      `col:"omega" doc:"Constant of the fit on it, in seasonally adjusted units."`
	Alpha    float64      `col:"alpha" doc:"Weight of the last value."`
	Beta     float64      `col:"beta" doc:"Weight of the last conditional mean."`
	H        int          `col:"h" doc:"Bars ahead."`
	Forecast float64      `col:"forecast" doc:"Expected value of that bar, with its seasonal factor put back."`
	Realized float64      `col:"realized" doc:"Its value; null beyond the data."`
	Status   solve.Status `col:"status" doc:"How the fit ended. A constant window is degenerate and forecasts that constant."`
}

type lcpStepRow struct {
	End       int     `col:"end" doc:"As in forecasts."`
	Step      int     `col:"step" doc:"Step k of the test."`
	Statistic float64 `col:"statistic" doc:"T_k; null, and a rejection, when a part of the window is all zero."`
	Critical  float64 `col:"critical" doc:"The critical value that it was compared with."`
}

// lcpForecastArgs asks for forecasts after From, and up to To, values of the job's part.
type lcpForecastArgs struct {
	Choice     levelChoice
	Forecaster lcp.Forecaster
	From, To   int
	Skipped    int // rows of the data before the part
}

var (
	lcpForecasts    = kind.NewTable[lcpForecastRow]("forecasts", "The chosen window and its forecasts, at every bar with enough values behind it for the outer window, the fixed ones and train.")
	lcpSteps        = kind.NewTable[lcpStepRow]("steps", "Each bar's statistics, up to the first rejection or with trace all of them.")
	lcpAccuracy     = kind.NewTable[lcpAccuracyRow]("accuracy", "Adaptive forecasts beside those of fixed windows and the naive one.").AsHeadline()
	lcpLengths      = kind.NewTable[lcpLengthRow]("lengths", "How often each window was chosen.")
	lcpByDay        = kind.NewTable[lcpDayRow]("by_day", "The chosen window by day, for intraday data.")
	lcpByTimeOfDay  = kind.NewTable[lcpTimeOfDayRow]("by_time_of_day", "The chosen window by time of day, for intraday data.")
	lcpForecastStep = kind.NewStep("forecast", forecastRange, lcpForecasts, lcpSteps)
)

func lcpForecastKind() *kind.Kind {
	chosen := figure.Axis{Column: "mean_length", Label: "mean chosen window (bars)"}
	return kind.Define(kind.Definition[lcpForecastParams]{
		Name: "lcp.forecast", Method: 3, Data: kind.Levels,
		Doc:    "Forecasts volumes or order flow from the longest recent window that passes the local change point test.",
		Tables: kind.Tables{lcpAccuracy, lcpForecasts, lcpSteps, lcpLengths, lcpByDay, lcpByTimeOfDay},
		Steps:  kind.Steps{lcpForecastStep},
		Plan:   planLCPForecast,
		Finish: finishLCPForecast,
		Figures: []figure.Figure{{
			Name: "windows", Title: "The chosen window at each bar", Table: "forecasts",
			Where: figure.Where{"h": "1"}, Panels: []string{"series"},
			X: figure.Axis{Column: "end", Label: "bar"}, Y: figure.Axis{Column: "length", Label: "window (bars)"},
			Layers: []figure.Layer{{}},
		}, {
			Name: "lengths", Title: "How often each window is chosen", Table: "lengths",
			X:      figure.Axis{Column: "length", Label: "window (bars)", Log: true},
			Y:      figure.Axis{Column: "share", Label: "share of bars"},
			Layers: []figure.Layer{{}},
		}, {
			Name: "by_day", Title: "The chosen window by day", Table: "by_day",
			X: figure.Axis{Column: "time", Label: "day"}, Y: chosen, Layers: []figure.Layer{{}},
		}, {
			Name: "by_time_of_day", Title: "The chosen window by time of day", Table: "by_time_of_day",
			X: figure.Axis{Column: "time_of_day", Label: "time of day"}, Y: chosen, Layers: []figure.Layer{{}},
		}, {
			Name: "accuracy", Title: "Forecast errors beside the adaptive window's", Table: "accuracy",
			Caption: "Above 1, the adaptive window forecasts better.",
			X:       figure.Axis{Column: "h", Label: "bars ahead"},
			Y:       figure.Axis{Column: "rmse_ratio", Label: "RMSE / adaptive RMSE"},
			Layers:  []figure.Layer{{By: []string{"method"}}},
		}},
		Findings: forecastFindings,
	})
}

func planLCPForecast(c *kind.Planner, p lcpForecastParams) error {
	f, l, err := p.prepare(&c.Inputs)
	if err != nil {
		return err
	}
	// Sharing makes a test cheaper here than in a simulation. The cap bounds the fits that a job keeps.
	size := min(2*testsPerJob(f.Lengths), 400_000/f.Lengths.Outer())
	for from, to := range c.Ranges(len(l.Values)+1-f.FirstEnd(), size) {
		from, to := f.FirstEnd()+from, f.FirstEnd()+to
		// A job reads its windows, and the values that it forecasts.
		part, first := l.part(c, from-f.Reach(), min(to-1+f.Horizon, len(l.Values)))
		lcpForecastStep.AddOn(c, part, lcpForecastArgs{
			Choice: p.levelChoice, Forecaster: f, From: from - first, To: to - first, Skipped: l.position(first),
		})
	}
	return nil
}

// prepare reads the critical values and the series.
func (p lcpForecastParams) prepare(in *kind.Inputs) (f lcp.Forecaster, l levels, err error) {
	f = lcp.Forecaster{Train: p.Train, Horizon: p.Horizon, Fixed: slices.Sorted(slices.Values(p.Fixed)), Trace: p.Trace}
	f.Lengths, f.Curves, err = p.curves(in)
	if err != nil {
		return f, l, err
	}
	if k := f.Lengths.Steps(); len(f.Fixed) == 0 {
		f.Fixed = []int{f.Lengths[0], f.Lengths[k/2], f.Lengths[k]}
	}
	f.Fixed = slices.Compact(f.Fixed)
	l, err = p.read(in, f.FirstEnd())
	return f, l, err
}

// curveRows leaves out the critical values of a bars table's other series. The
// engine does that only when the spec states the series.
func (p lcpForecastParams) curveRows(in *kind.Inputs) (rows []lcpCurveRow, err error) {
	switch {
	case !p.CriticalValues.Has("outer"):
		return nil, nil
	case !p.CriticalValues.Has("series") || !isBars(in.Data()):
		return kind.ReadAll[lcpCurveRow](in, p.CriticalValues)
	}
	type seriesRow struct {
		Series string `col:"series"`
		lcpCurveRow
	}
	err = kind.Scan(in, p.CriticalValues, func(row seriesRow) error {
		if row.Series == p.ofBars() {
			rows = append(rows, row.lcpCurveRow)
		}
		return nil
	})
	return rows, err
}

func (p lcpForecastParams) curves(in *kind.Inputs) (lengths lcp.Lengths, curves []lcp.Curve, err error) {
	rows, err := p.curveRows(in)
	if err != nil {
		return nil, nil, err
	}
	if len(rows) == 0 {
		return nil, nil, kind.Invalid("critical_values", "must name the values table of an lcp.critical_values stage, with a cell for this one's series and grid values")
	}
	var sets []lcp.Lengths
	for _, row := range rows {
		if row.Step == 1 {
			sets, curves = append(sets, lcp.Lengths{row.Shorter, row.Length}), append(curves, lcp.Curve{Persistence: row.Persistence})
		}
		i := len(sets) - 1
		sets[i], curves[i].Critical = append(sets[i], row.Outer), append(curves[i].Critical, row.Critical)
	}
	if len(slices.CompactFunc(sets, slices.Equal)) > 1 {
		return nil, nil, kind.Invalid("critical_values", "holds sets for different lengths; give each its own stage")
	}
	return sets[0], curves, nil
}

func forecastRange(c *kind.Job, a lcpForecastArgs) (out lcpOrigins, err error) {
	l, err := a.Choice.readUnchecked(&c.Inputs)
	if err != nil {
		return out, err
	}
	l.skipped = a.Skipped
	f := a.Forecaster
	origins, err := f.Run(c.Context(), l.Values, a.From, a.To)
	out = newOrigins(f)
	for _, o := range origins {
		i, end := o.End-1, l.position(o.End)
		out.Lengths, out.Persistences = append(out.Lengths, o.Length), append(out.Persistences, o.Fit.Persistence())
		for k, statistic := range o.Statistics {
			lcpSteps.Emit(c, lcpStepRow{End: end, Step: k + 1, Statistic: statistic, Critical: f.Curves[o.Curve].Critical[k]})
		}
		for h, methods := range out.Forecasts {
			factor := l.factor(i, h+1)
			for m := range methods {
				methods[m] = append(methods[m], factor*o.Forecasts[m][h])
			}
			lcpForecasts.Emit(c, lcpForecastRow{
				Series: l.name, End: end, Time: l.Time(i), Length: o.Length, Omega: o.Fit.Omega,
				Alpha: o.Fit.Alpha, Beta: o.Fit.Beta,
				H: h + 1, Forecast: factor * o.Forecasts[0][h], Realized: l.realized(i, h+1), Status: o.Fit.Status,
			})
		}
	}
	return out, err
}
