// Package risk holds the kinds of GARCH fits, value-at-risk and directional changes.
package risk

import "github.com/volsweep/volsweep/jobs/kind"

// Kinds returns the kinds of this study.
func Kinds() kind.Catalog {
	return kind.Catalog{
		dcBacktestKind(),
		dcChooseKind(),
		dcEventsKind(),
		garchFitKind(),
		garchSimulateKind(),
		backtestKind(),
		compareKind(),
		forecastKind(),
	}
}
