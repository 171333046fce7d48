// Package scaling holds the kinds of the daily scaling model, and the stylised facts that it is
// set beside.
package scaling

import "github.com/volsweep/volsweep/jobs/kind"

// Kinds returns the kinds of this study.
func Kinds() kind.Catalog {
	return kind.Catalog{
		calibrateKind(),
		curvesKind(),
		ergodicityKind(),
		recoveryKind(),
		restartsKind(),
		simulateKind(),
		seriesFactsKind(),
	}
}
