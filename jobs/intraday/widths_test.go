package intraday

import (
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

// With d = 1/2 the proxy of a long day is nearly √(2/π)·σ, so it has ρ's own form.
func TestTheProxyOfLongDaysRecoversRho(t *testing.T) {
	out := sweeps.Run(t, `
version: 1
stages:
	market:
		kind: intraday.simulate
		params: {d: 0.5, alpha: 4, scale: 0.002, days: 1000, step: 1m, steps: 300}
	fit:
		kind: intraday.calibrate
		data: market.bars
		params: {d: 0.5, alpha: 4, scale: 0.002, step: 1m, steps: 300}`)
	fits := sweeptest.RowsOf[proxyFitRow](t, out, "fit.proxy_fits")
	best := fits[0]
	// Three standard errors of a thousand days.
	if math.Abs(best.Alpha-4) > 0.52 || math.Abs(best.Scale/(0.002*math.Sqrt(2/math.Pi))-1) > 0.14 {
		t.Errorf("fitted %+v", best)
	}
	if best.LogLik < max(fits[1].LogLik, fits[2].LogLik) {
		t.Errorf("the true form is not the likeliest: %+v", fits)
	}
	days := 0
	for _, bin := range sweeptest.RowsOf[proxyRow](t, out, "fit.proxy") {
		days += bin.Count
		if bin.Count > 30 && math.Abs(bin.Density/bin.InverseGamma-1) > 4/math.Sqrt(float64(bin.Count)) {
			t.Errorf("the histogram leaves the density: %+v", bin)
		}
	}
	if days != 1000 {
		t.Errorf("the histogram holds %d days", days)
	}
}

func TestEachYearHasTheRhoOfItsFit(t *testing.T) {
	out := sweeps.Run(t, intradayStudy("backtest", "train_years: 2"))
	fits := map[int]bandFitRow{}
	for _, fit := range sweeptest.RowsOf[bandFitRow](t, out, "study.fits") {
		fits[fit.Year] = fit
	}
	points := sweeptest.RowsOf[bandRhoRow](t, out, "study.rho")
	if len(points) != 2*150 {
		t.Fatalf("%d points for %d years", len(points), len(fits))
	}
	for _, p := range points {
		alpha, scale := fits[p.Year].Alpha, fits[p.Year].Scale
		want := math.Pow(scale/p.Sigma, alpha) / math.Gamma(alpha) / p.Sigma * math.Exp(-scale/p.Sigma) // Eq. 2.46
		if math.Abs(p.Density-want) > 1e-10*want {
			t.Fatalf("%+v, want %v", p, want)
		}
	}
}
