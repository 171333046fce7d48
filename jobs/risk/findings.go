package risk

import "github.com/volsweep/volsweep/jobs/kind/figure"

// What each kind says when a run ends.
var (
	forecastFindings = []figure.Finding{{
		Table: "forecasts", Title: "Risk of the next returns", By: []string{"model", "horizon", "level"},
		Values: []figure.Value{
			{Column: "var", Label: "value-at-risk", Percent: true},
			{Column: "es", Label: "expected shortfall", Percent: true},
			{Column: "volatility", Percent: true},
		},
	}}
	backtestFindings = []figure.Finding{{
		Table: "coverage", Title: "Backtest of the value-at-risk", By: []string{"model", "level"},
		Values: []figure.Value{
			{Column: "n", Label: "forecasts"},
			{Column: "rate", Label: "hit rate", Percent: true},
			{Column: "p_cc", Label: "coverage test", As: figure.PValue},
			{Column: "p_dq", Label: "dynamic test", As: figure.PValue},
		},
	}}
	compareFindings = []figure.Finding{{
		Table: "overall", Title: "League of all series", By: []string{"model", "ranked_by", "series"},
		Values: []figure.Value{{Column: "rank"}, {Column: "wins", Label: "series won"}, {Column: "in_set", Label: "may be the best"}},
	}, {
		Table: "league", Title: "League", By: []string{"symbol", "model", "ranked_by"},
		Values: []figure.Value{{Column: "rank"}, {Column: "gain", Label: "gap to the leader"}, {Column: "in_set", Label: "may be the best"}},
	}}
	garchFitFindings = []figure.Finding{{
		Table: "estimate", Title: "Fit", By: []string{"model", "errors"},
		Values: []figure.Value{{Column: "persistence"}, {Column: "dof"}, {Column: "bic", Label: "BIC (lower is better)"}},
	}}
	garchSimulateFindings = []figure.Finding{{
		Table: "ensemble", Title: "Simulated histories", By: []string{"statistic"},
		Values: []figure.Value{{Column: "mean", Label: "simulated", Error: "se"}, {Column: "theory", Label: "exact"}},
	}}
	dcEventsFindings = []figure.Finding{{
		Table: "summary", Title: "Directional changes", By: []string{"threshold"},
		Values: []figure.Value{{Column: "events"}, {Column: "mean_overshoot", Label: "mean overshoot", Percent: true}},
	}}
	dcBacktestFindings = []figure.Finding{{
		Table: "strategies", Title: "Strategies out of sample",
		Where: figure.Where{"sample": "test", "period": "all"}, By: []string{"threshold", "strategy", "cost_bp"},
		Values: []figure.Value{{Column: "mean", Label: "net return a bar", Error: "se", Percent: true, As: figure.Profit}},
	}}
	dcChooseFindings = []figure.Finding{{
		Table: "choice", Title: "Chosen thresholds, out of sample", By: []string{"strategy", "cost_bp"},
		Values: []figure.Value{{Column: "threshold"}, {Column: "test_mean", Label: "net return a bar", Error: "test_se", Percent: true, As: figure.Profit}},
	}}
)
