// Package jobs holds the kinds of stage, one a file. Each binds a model to
// parameters, jobs, tables and figures; package kind explains the parts.
package jobs

import (
	"slices"
	"strings"

	"github.com/volsweep/volsweep/jobs/kind"
)

var catalog kind.Catalog

func register[P any](definition kind.Definition[P]) {
	catalog = append(catalog, kind.Define(definition))
	slices.SortFunc(catalog, func(a, b *kind.Kind) int { return strings.Compare(a.Name, b.Name) })
}

// Catalog returns every kind.
func Catalog() kind.Catalog { return slices.Clone(catalog) }
