package mixture

import (
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// The references are from scipy.stats: invgamma and lognorm, and for the power
// law Eq. 2.44 normalised by quad and maximised by Nelder-Mead.

func TestRhoHasSciPysDensity(t *testing.T) {
	for rho, want := range map[Rho]float64{
		{Form: InverseGamma, Alpha: 3.5, Scale: 0.012}: 175.14782398670926,
		{Form: Lognormal, Alpha: 0.5, Scale: 0.003}:    169.04206944926997,
		{Form: Student, Alpha: 3.5, Scale: 0.006}:      217.05038854062946,
	} {
		if got := rho.Density(0.004); math.Abs(got/want-1) > 1e-12 {
			t.Errorf("%v: %v, want %v", rho, got, want)
		}
	}
}

func TestWidthsFitAsInSciPy(t *testing.T) {
	sigmas := []float64{4.1, 5.3, 2.9, 7.7, 3.6, 12.4, 4.8, 6.1, 3.2, 5.6, 9.3, 4.4, 2.2, 6.8, 21.5, 3.9, 5.0, 8.2, 4.6, 3.4}
	for i := range sigmas {
		sigmas[i] *= 1e-4
	}
	for want, loglik := range map[Rho]float64{
		{Form: InverseGamma, Alpha: 4.41287283, Scale: 2.10045410e-3}:                 136.36495217923337,
		{Form: Lognormal, Alpha: 0.51857156, Scale: 5.35363342e-4}:                    135.40607225984138,
		{Form: PowerLaw, Alpha: 2.11864832, Scale: 3.83304263e-4, Lambda: 4.20096194}: 136.52471143525804,
	} {
		got, err := FitWidths(t.Context(), want.Form, sigmas)
		off := math.Abs(got.Rho.Alpha/want.Alpha-1) + math.Abs(got.Rho.Scale/want.Scale-1) + math.Abs(got.Rho.Lambda-want.Lambda)
		if err != nil || got.Status != solve.OK || !(off < 1e-3) || math.Abs(-20*got.Loss-loglik) > 1e-7 {
			t.Errorf("got %+v, %v; want %+v with the log-likelihood %v", got, err, want, loglik)
		}
	}
	if got, _ := FitWidths(t.Context(), Lognormal, sigmas[:2]); got.Status != solve.TooShort {
		t.Errorf("two values gave %+v", got)
	}
}
