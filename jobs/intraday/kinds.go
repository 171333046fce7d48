// Package intraday holds the kinds of the intraday ensemble model, and of trading on its bands.
package intraday

import "github.com/volsweep/volsweep/jobs/kind"

// Kinds returns the kinds of this study.
func Kinds() kind.Catalog {
	return kind.Catalog{
		backtestKind(),
		calibrateKind(),
		correlatorsKind(),
		simulateKind(),
	}
}
