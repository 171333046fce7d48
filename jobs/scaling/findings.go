package scaling

import "github.com/volsweep/volsweep/jobs/kind/figure"

// What each kind says when a run ends.
var (
	calibrateFindings = []figure.Finding{{
		Table: "estimate", Title: "Scaling model", By: []string{"method"},
		Values: []figure.Value{{Column: "d"}, {Column: "nu"}, {Column: "alpha"}, {Column: "beta"}, {Column: "limits", Label: "unsettled"}},
	}}
	curvesFindings = []figure.Finding{{
		Table: "summary", Title: "The model's exact moments",
		Values: []figure.Value{{Column: "sd", Label: "standard deviation", Percent: true}, {Column: "kurtosis"}},
	}}
	ergodicityFindings = []figure.Finding{{
		Table: "convergence", Title: "Mean absolute return of one history", Where: figure.Where{"statistic": "e_1"}, By: []string{"length"},
		Values: []figure.Value{{Column: "relative_error", Label: "typical error", Error: "relative_error_se", Percent: true}},
	}}
	recoveryFindings = []figure.Finding{{
		Table: "intervals", Title: "Estimates from simulated histories", By: []string{"parameter"},
		Values: []figure.Value{{Column: "truth"}, {Column: "median"}, {Column: "low"}, {Column: "high"}},
	}}
	restartsFindings = []figure.Finding{{
		Table: "summary", Title: "Restarts",
		Values: []figure.Value{{Column: "expected", Label: "suggested by the data"}, {Column: "marked"}, {Column: "steps", Label: "returns"}},
	}}
	simulateFindings = []figure.Finding{{
		Table: "ensemble", Title: "Mean absolute return", Where: figure.Where{"statistic": "mean_abs"},
		Values: []figure.Value{{Column: "mean", Label: "simulated", Error: "se", Percent: true}, {Column: "theory", Label: "exact", Percent: true}},
	}}
	factsFindings = []figure.Finding{{
		Table: "summary", Title: "Returns",
		Values: []figure.Value{{Column: "returns", Label: "count"}, {Column: "sd", Label: "standard deviation", Percent: true}, {Column: "skewness"}, {Column: "kurtosis"}},
	}}
)
