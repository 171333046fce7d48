package marketdata

import (
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// The values of the option values that are converted to log returns.
const (
	simpleReturns  = "simple_returns"
	percentReturns = "simple_returns_percent"
)

// Holds returns what the values are once read: simple returns have become log returns.
func (o Options) Holds() string {
	if o.wholeLoss() != 0 {
		return "returns"
	}
	return o.Values
}

// wholeLoss is the simple return that loses everything, or 0 if the values are not simple returns.
func (o Options) wholeLoss() float64 {
	switch o.Values {
	case simpleReturns:
		return -1
	case percentReturns:
		return -100
	}
	return 0
}

// noLogarithm is the error for a simple return of wholeLoss or less.
func (d *dataset) noLogarithm(r *record) error {
	remedy := fmt.Sprintf("to drop such rows, set missing: %v", r.value)
	if d.Values == simpleReturns {
		remedy = "if the returns are in percent, set values: " + percentReturns + "; " + remedy
	}
	return fmt.Errorf("%s: the simple return %v loses everything, so it has no logarithm; %s", d.at(r), r.value, remedy)
}

// smallestPercent is the typical size below which daily returns are hardly in percent.
const smallestPercent = 0.1

// convertSimple turns the series into log returns.
func (b *seriesBuilder) convertSimple() {
	values, unit := b.series.Values, -b.wholeLoss()
	switch size := typicalSize(values); {
	case unit == 1 && size > largestFraction:
		b.summary.note("the typical return is %.3g%%; if the file is in percent, set values: %s", 100*size, percentReturns)
	case unit == 100 && size < smallestPercent && b.daily && slices.Min(values) < -size:
		b.summary.note("the typical return is only %.3g%%; if the file is in fractions, set values: %s", size, simpleReturns)
	}
	logs := make([]float64, len(values))
	for i := range values {
		values[i] /= unit
		logs[i] = 1 + values[i]
	}
	// Unlike math.Log1p, this gives the same bits on every processor, and so the same keys.
	vec.Log(logs, logs)
	for i, x := range values {
		if rounded := (1 + x) - 1; rounded != 0 {
			values[i] = logs[i] * (x / rounded) // makes up for the digits that 1 + x lost
		}
	}
	b.summary.note("the simple returns were converted to log returns")
}
