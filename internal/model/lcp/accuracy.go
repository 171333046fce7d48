package lcp

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A Score is one method's mean loss, and Diebold and Mariano's test of it
// against the adaptive forecast. The statistic is positive if this method loses more.
type Score struct {
	Loss float64
	stats.MeanTest
}

// Accuracy is one method's record at one horizon.
type Accuracy struct {
	Squared Score
	// QLIKE is y/f + ln f, which unlike y/f − ln(y/f) − 1 allows y = 0. It covers
	// the origins at which every fitted window forecasts more than zero, so it
	// is NaN for a naive forecast that is zero at any of them.
	QLIKE        Score
	QLIKEOrigins int
}

// Compare scores the forecasts of each method, in the order of
// Origin.Forecasts, against the realized values.
func Compare(methods [][]float64, realized []float64, horizon int) []Accuracy {
	var all, positive []int
	for i := range realized {
		all = append(all, i)
		if !slices.ContainsFunc(methods[:len(methods)-1], func(f []float64) bool { return f[i] <= 0 }) {
			positive = append(positive, i)
		}
	}
	score := func(method []float64, origins []int, loss func(y, f float64) float64) Score {
		var mean stats.Moments
		differences := make([]float64, len(origins))
		for j, i := range origins {
			own := loss(realized[i], method[i])
			mean.Add(own)
			differences[j] = own - loss(realized[i], methods[0][i])
		}
		return Score{Loss: mean.Mean(), MeanTest: stats.DieboldMariano(differences, horizon)}
	}
	var records []Accuracy
	for _, method := range methods {
		records = append(records, Accuracy{
			Squared:      score(method, all, func(y, f float64) float64 { return (y - f) * (y - f) }),
			QLIKE:        score(method, positive, func(y, f float64) float64 { return y/f + math.Log(f) }),
			QLIKEOrigins: len(positive),
		})
	}
	return records
}
