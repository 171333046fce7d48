package flow

import "github.com/volsweep/volsweep/jobs/kind/figure"

// What each kind says when a run ends.
var (
	backtestFindings = []figure.Finding{{
		Table: "strategies", Title: "Trading the forecast flow, out of sample",
		Where: figure.Where{"phase": "evaluation"}, By: []string{"signal", "threshold", "strategy", "execution", "cost_bp"},
		Values: []figure.Value{{Column: "trades"}, {Column: "net", Label: "net profit on one contract", Error: "net_se", As: figure.Profit}},
	}}
	barsFindings = []figure.Finding{{
		Table: "summary", Title: "Signed volume",
		Values: []figure.Value{{Column: "days"}, {Column: "bars"}, {Column: "buy", Label: "bought"}, {Column: "sell", Label: "sold"}, {Column: "unsigned"}},
	}}
	criticalValuesFindings = []figure.Finding{{
		Table: "values", Title: "Critical values", By: []string{"length"},
		Values: []figure.Value{{Column: "critical", Error: "se"}},
	}}
	forecastFindings = []figure.Finding{{
		Table: "accuracy", Title: "Forecast error one bar ahead", Where: figure.Where{"h": "1"}, By: []string{"series", "method"},
		Values: []figure.Value{{Column: "rmse_ratio", Label: "RMSE over adaptive's"}, {Column: "p", Label: "equal accuracy", As: figure.PValue}, {Column: "doubt"}},
	}}
	memFindings = []figure.Finding{{
		Table: "quartiles", Title: "Median fit", Where: figure.Where{"quartile": "mid"}, By: []string{"series"},
		Values: []figure.Value{{Column: "alpha"}, {Column: "beta"}, {Column: "persistence"}, {Column: "fits", Label: "windows"}},
	}}
)
