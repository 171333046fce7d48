// Package jobs lists the built-in kinds of stage. Each study has a package, in
// which a kind binds a model to parameters, jobs, tables and figures. Package
// [kind] explains those parts, and is all that you need to write your own.
package jobs

import (
	"slices"
	"strings"

	"github.com/volsweep/volsweep/jobs/flow"
	"github.com/volsweep/volsweep/jobs/intraday"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/omori"
	"github.com/volsweep/volsweep/jobs/risk"
	"github.com/volsweep/volsweep/jobs/scaling"
)

// Catalog returns every built-in kind, sorted by name.
func Catalog() kind.Catalog {
	all := slices.Concat(scaling.Kinds(), omori.Kinds(), intraday.Kinds(), risk.Kinds(), flow.Kinds())
	slices.SortFunc(all, func(a, b *kind.Kind) int { return strings.Compare(a.Name, b.Name) })
	return all
}
