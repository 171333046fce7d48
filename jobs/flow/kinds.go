// Package flow holds the kinds of order flow: bars, multiplicative error models, the local
// change point test and trading on its forecasts.
package flow

import "github.com/volsweep/volsweep/jobs/kind"

// Kinds returns the kinds of this study.
func Kinds() kind.Catalog {
	return kind.Catalog{
		backtestKind(),
		barsKind(),
		simulateKind(),
		lcpCriticalValuesKind(),
		lcpForecastKind(),
		memFitKind(),
	}
}
