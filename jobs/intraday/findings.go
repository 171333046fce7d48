package intraday

import "github.com/volsweep/volsweep/jobs/kind/figure"

// What each kind says when a run ends.
var (
	backtestFindings = []figure.Finding{{
		Table: "summary", Title: "Trading the band's exits", By: []string{"level", "cost_bp"},
		Values: []figure.Value{{Column: "trades"}, {Column: "net_bp", Label: "net bp a trade", Error: "se_bp", As: figure.Profit}, {Column: "break_even_bp", Label: "break-even cost (bp)"}},
	}}
	calibrateFindings = []figure.Finding{{
		Table: "estimate", Title: "Intraday model", By: []string{"mixture"},
		Values: []figure.Value{{Column: "d", Error: "d_se"}, {Column: "alpha"}, {Column: "scale"}, {Column: "days"}},
	}}
	correlatorsFindings = []figure.Finding{{
		Table: "estimate", Title: "Correlators compared with the model", By: []string{"mixture"},
		Values: []figure.Value{{Column: "d"}, {Column: "alpha"}},
	}}
)
