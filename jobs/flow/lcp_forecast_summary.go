package flow

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/model/lcp"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type lcpAccuracyRow struct {
	Series    string  `col:"series,param" doc:"As in forecasts."`
	Method    string  `col:"method,key" doc:"adaptive; fixed_ and a window's length; or naive, the last adjusted value."`
	H         int     `col:"h,key" doc:"Bars ahead."`
	N         int     `col:"n" doc:"Forecasts with a realized value."`
	RMSE      float64 `col:"rmse" doc:"Root mean squared error."`
	RMSERatio float64 `col:"rmse_ratio" doc:"rmse over that of adaptive; above 1, adaptive is better."`
	DM        float64 `col:"dm" doc:"Diebold-Mariano statistic of squared errors against adaptive; above 0, adaptive is better."`
	P         float64 `col:"p" doc:"Its two-sided p-value."`
	QLIKEN    int     `col:"qlike_n" doc:"Forecasts at which every window's forecast is above 0, which qlike covers."`
	QLIKE     float64 `col:"qlike" doc:"Mean of y/f + ln f; null for a naive forecast that is ever 0."`
	QLIKEDM   float64 `col:"qlike_dm" doc:"As dm, for qlike."`
	QLIKEP    float64 `col:"qlike_p" doc:"Its two-sided p-value."`

	Doubt      stats.Doubt `col:"doubt" doc:"Why p may be too small: the differences are too_few, skewed or persistent. Empty if there is no such sign."`
	QLIKEDoubt stats.Doubt `col:"qlike_doubt" doc:"The same for qlike_p."`
}

type lcpWindowSummary struct {
	Origins     int     `col:"origins" doc:"Bars from which a forecast was made."`
	Length      float64 `col:"mean_length" doc:"Mean chosen window."`
	Persistence float64 `col:"mean_persistence" doc:"Mean alpha + beta of the fits on the chosen windows."`
}

type lcpDayRow struct {
	Time market.Time `col:"time" doc:"The day."`
	lcpWindowSummary
}

type lcpTimeOfDayRow struct {
	TimeOfDay string `col:"time_of_day" doc:"The minute of the day."`
	lcpWindowSummary
}

type lcpLengthRow struct {
	Length int     `col:"length,key" doc:"A window that may be chosen."`
	Share  float64 `col:"share" doc:"Share of the bars at which it was."`
}

// lcpOrigins is what the summaries need of a run of origins.
type lcpOrigins struct {
	Lengths      []int
	Persistences []float64
	Forecasts    [][][]float64 // by horizon, method and origin, in the units of the data
}

func methodNames(f lcp.Forecaster) []string {
	names := []string{"adaptive"}
	for _, length := range f.Fixed {
		names = append(names, fmt.Sprint("fixed_", length))
	}
	return append(names, "naive")
}

func newOrigins(f lcp.Forecaster) lcpOrigins {
	o := lcpOrigins{Forecasts: make([][][]float64, f.Horizon)}
	for h := range o.Forecasts {
		o.Forecasts[h] = make([][]float64, len(methodNames(f)))
	}
	return o
}

func (o *lcpOrigins) add(more lcpOrigins) error {
	o.Lengths, o.Persistences = append(o.Lengths, more.Lengths...), append(o.Persistences, more.Persistences...)
	for h, methods := range o.Forecasts {
		for m := range methods {
			methods[m] = append(methods[m], more.Forecasts[h][m]...)
		}
	}
	return nil
}

func finishLCPForecast(c *kind.Job, p lcpForecastParams) error {
	f, l, err := p.prepare(&c.Inputs)
	if err != nil {
		return err
	}
	all := newOrigins(f)
	if err := lcpForecastStep.Scan(c, all.add); err != nil {
		return err
	}
	var doubts []stats.Doubt
	for h, methods := range all.Forecasts {
		realized := l.raw[min(f.FirstEnd()+h, len(l.raw)):]
		records := lcp.Compare(methods, realized, h+1)
		for m, name := range methodNames(f) {
			r := records[m]
			lcpAccuracy.Emit(c, lcpAccuracyRow{
				Series: l.name, Method: name, H: h + 1, N: len(realized), RMSE: math.Sqrt(r.Squared.Loss),
				RMSERatio: math.Sqrt(r.Squared.Loss / records[0].Squared.Loss),
				DM:        r.Squared.Statistic, P: r.Squared.P, QLIKEN: r.QLIKEOrigins, QLIKE: r.QLIKE.Loss,
				QLIKEDM: r.QLIKE.Statistic, QLIKEP: r.QLIKE.P, Doubt: r.Squared.Doubt, QLIKEDoubt: r.QLIKE.Doubt,
			})
			doubts = append(doubts, r.Squared.Doubt, r.QLIKE.Doubt)
		}
	}
	study.WarnOfDoubts(c, doubts, "accuracy")
	counts := map[int]float64{}
	for _, length := range all.Lengths {
		counts[length]++
	}
	for _, length := range f.Lengths[:f.Lengths.Steps()+1] {
		lcpLengths.Emit(c, lcpLengthRow{Length: length, Share: counts[length] / float64(len(all.Lengths))})
	}
	if l.days() != nil {
		times := l.Times[f.FirstEnd()-1:]
		summarizeWindows(all, times, market.Time.Midnight, func(day market.Time, s lcpWindowSummary) { lcpByDay.Emit(c, lcpDayRow{Time: day, lcpWindowSummary: s}) })
		minute := func(t market.Time) time.Duration { return time.Duration(t.OfDay()).Truncate(time.Minute) }
		summarizeWindows(all, times, minute, func(at time.Duration, s lcpWindowSummary) {
			lcpByTimeOfDay.Emit(c, lcpTimeOfDayRow{TimeOfDay: market.TimeOfDay(at).String(), lcpWindowSummary: s})
		})
	}
	l.warnOfZeros(c)
	warnOfTiedCurves(c, f.Curves)
	return nil
}

// summarizeWindows groups the origins by a function of their time, and yields the groups in order.
func summarizeWindows[K cmp.Ordered](o lcpOrigins, times []market.Time, key func(market.Time) K, yield func(K, lcpWindowSummary)) {
	type group struct{ length, persistence stats.Moments }
	groups := map[K]group{}
	for i, t := range times {
		g := groups[key(t)]
		g.length.Add(float64(o.Lengths[i]))
		g.persistence.Add(o.Persistences[i])
		groups[key(t)] = g
	}
	for _, k := range slices.Sorted(maps.Keys(groups)) {
		g := groups[k]
		yield(k, lcpWindowSummary{Origins: g.length.N(), Length: g.length.Mean(), Persistence: g.persistence.Mean()})
	}
}

// warnOfTiedCurves catches a grid of the critical values, such as over rho, that this stage lacks.
func warnOfTiedCurves(c *kind.Job, curves []lcp.Curve) {
	for i, a := range curves {
		if slices.ContainsFunc(curves[:i], func(b lcp.Curve) bool { return a.Persistence == b.Persistence && !slices.Equal(a.Critical, b.Critical) }) {
			c.Warn("several sets of critical values have persistence %.3g, and only the first is used; to compare them, give each its own stage", a.Persistence)
			return
		}
	}
}
