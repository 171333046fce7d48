package risk

import "testing"

func BenchmarkTenDays(b *testing.B) {
	for _, name := range []string{"garch", "gjr", "fuzzy", "scaling", "scaling_tgarch"} {
		b.Run(name, func(b *testing.B) {
			const origins = 20
			y, q := simulate(truths[name], 110+origins, 0), Question{Levels: []float64{0.01}, Horizon: 10, Cumulative: true, Paths: 10_000}
			for b.Loop() {
				if _, err := (Fit{Fitted: truths[name]}).Forecasts(b.Context(), Returns{Values: y}, Origins(100, 100+origins, 1), q, 1); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*origins), "ms/forecast")
		})
	}
}
