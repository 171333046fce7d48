// Package omori holds the kinds of aftershocks: measured, predicted and simulated.
package omori

import "github.com/volsweep/volsweep/jobs/kind"

// Kinds returns the kinds of this study.
func Kinds() kind.Catalog {
	return kind.Catalog{
		measureKind(),
		predictKind(),
		simulateKind(),
	}
}
