package risk

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// standardT is Student's law at scale 1, for forecasts only. It rounds as
// method version 1 of risk.backtest does, which law.Student cannot.
type standardT struct {
	law.Law
	dof, logPeak float64
}

func newStandardT(dof float64) standardT {
	return standardT{dof: dof, logPeak: -math.Log(dof)/2 - mathext.Lbeta(dof/2, 0.5)}
}

func (s standardT) Score(z, _ float64, _ []float64) (logDensity, _ float64) {
	return s.logPeak - (s.dof+1)/2*math.Log1p(z*z/s.dof), math.NaN()
}

func (s standardT) CDF(z float64) float64 { return distuv.StudentsT{Sigma: 1, Nu: s.dof}.CDF(z) }

func (s standardT) Quantile(p float64) float64 {
	return distuv.StudentsT{Sigma: 1, Nu: s.dof}.Quantile(p)
}

func (s standardT) PartialMean(z float64) float64 {
	return -math.Exp(law.LogDensity(s, z)) * ((s.dof + z*z) / (s.dof - 1))
}

func (s standardT) Mirror() law.Law { return s }
