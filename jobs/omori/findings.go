package omori

import "github.com/volsweep/volsweep/jobs/kind/figure"

// What each kind says when a run ends.
var (
	measureFindings = []figure.Finding{{
		Table: "law", Title: "Measured aftershocks", By: []string{"window"},
		Values: []figure.Value{{Column: "count", Label: "per shock"}, {Column: "shocks", Label: "main shocks"}, {Column: "p", Label: "Omori's exponent"}},
	}}
	predictFindings = []figure.Finding{{
		Table: "estimate", Title: "Predicted aftershocks", By: []string{"window"},
		Values: []figure.Value{{Column: "count", Label: "per shock"}, {Column: "d"}},
	}}
	simulateFindings = []figure.Finding{{
		Table: "summary", Title: "Simulated aftershocks", By: []string{"window"},
		Values: []figure.Value{{Column: "count", Label: "per shock", Error: "se"}, {Column: "shocks", Label: "main shocks in a history"}},
	}}
)
