package stats

import "math"

// AIC returns Akaike's criterion of a fit with so many free parameters. Lower is better.
func AIC(logLik float64, parameters int) float64 { return 2*float64(parameters) - 2*logLik }

// BIC returns Schwarz's criterion of a fit to n values. Lower is better.
func BIC(logLik float64, parameters, n int) float64 {
	return float64(parameters)*math.Log(float64(n)) - 2*logLik
}
