package history

import (
	"testing"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/simd"
)

// The paper's calibrations of the S&P 500.
var (
	oneMonth    = scaling.Model{D: 0.21, Nu: 0.03, Alpha: 4, Beta: 0.04, Memory: 21}
	threeMonths = scaling.Model{D: 0.16, Nu: 0.004, Alpha: 5.5, Beta: 0.14, Memory: 63}
	null        = scaling.Model{D: 0.05, Nu: 0.0001, Beta: 1.01, Constant: true}
)

// BenchmarkStep reads one long history, variates and restarts included.
func BenchmarkStep(b *testing.B) {
	step := func(m scaling.Model) func(*testing.B) {
		return func(b *testing.B) {
			s, x := New(m), make([]float64, 1024)
			s.Start(1, "benchmark", 0)
			b.ReportAllocs()
			for b.Loop() {
				s.Read(x)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/step")
		}
	}
	for _, level := range simd.Available() {
		restore := simd.Use(level)
		b.Run(level.String(), step(threeMonths))
		restore()
	}
	leveraged := oneMonth
	leveraged.Leverage = 0.5
	b.Run("leverage", step(leveraged))
	b.Run("constant", step(null))
}
