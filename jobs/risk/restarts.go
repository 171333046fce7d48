package risk

import (
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/model/scaledgarch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

const scalingTGARCH modelName = "scaling_tgarch"

func (o modelOptions) scalingTGARCH() risk.Model {
	return risk.ScaledGARCH{Spec: scaledgarch.Spec{
		Ages: o.Ages, Errors: o.Errors.fitted(), ZeroMean: o.Mean == "zero", AR: o.Mean == "ar",
	}}
}

// checkRestarts refuses the errors that scaling_tgarch cannot have.
func (o garchOptions) checkRestarts(model modelName) error {
	if model == scalingTGARCH && !slices.Contains(scaledgarch.Laws, law.Name(o.Errors)) {
		return kind.Invalid("errors", "is %s, but scaling_tgarch weighs its ages by a density; choose normal, student or skew_student", o.Errors)
	}
	return nil
}

type garchRestartRow struct {
	T        int         `col:"t" doc:"Number of the return, from 1."`
	Time     market.Time `col:"time" doc:"Its time."`
	Value    float64     `col:"value" doc:"The return."`
	Prior    float64     `col:"prior" doc:"Probability that it is a restart, given the returns before it."`
	Filtered float64     `col:"filtered" doc:"The same given its own value too, and no later ones."`
	Smoothed float64     `col:"smoothed" doc:"The same given all the returns, later ones included."`
}

var garchRestarts = kind.NewTable[garchRestartRow]("restarts", "For scaling_tgarch, the probability that each day is a restart, under the parameters fitted to all days.")

var restartsFigure = figure.Figure{
	Name: "restarts", Title: "Probability of a restart", Table: "restarts",
	Caption: "A restart is a sudden rise of the volatility that fades within days. The calm or the storm after a day says whether it was one.",
	X:       figure.Axis{Column: "time", Label: "time"},
	Undated: &figure.Axis{Column: "t", Label: "number of the return"},
	Y:       figure.Axis{Label: "probability"},
	Layers: []figure.Layer{
		// Lines would be solid ink when restarts are frequent.
		{Mark: figure.Points, Y: "filtered", Label: "known on the day", Grey: true},
		{Mark: figure.Points, Y: "smoothed", Label: "in hindsight"},
	},
}

// emitRestarts writes nothing for a model without restarts.
func emitRestarts(c *kind.Job, fitted risk.Fitted, returns market.Series) {
	fit, ok := fitted.(risk.ScaledGARCHFit)
	if !ok {
		return
	}
	restarts := fit.Model.Restarts(returns.Values, fit.Presample)
	for i, r := range restarts {
		t := len(returns.Values) - len(restarts) + i
		garchRestarts.Emit(c, garchRestartRow{
			T: t + 1, Time: returns.Time(t), Value: returns.Values[t], Prior: r.Prior, Filtered: r.Filtered, Smoothed: r.Smoothed,
		})
	}
}
