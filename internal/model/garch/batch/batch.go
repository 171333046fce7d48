// Package batch fits a [Recursion] of order (1,1), with some [Errors], to many
// windows of a series at once. Package garch holds the models, and the plain
// fitter that this one is tested against.
//
// Each window sends a climber up its likelihood, and several more if the peak
// that it finds leaves doubt. Climbers advance in rounds of one pass over their
// returns, eight to a vector, and close ranks after each round. Nothing passes
// from one window to another, so a fit depends on its own returns alone.
package batch

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Spec is a model and the limits of its fit. Those of ω are for returns of variance 1.
type Spec struct {
	Recursion                *Recursion
	Errors                   *Errors
	ZeroMean                 bool
	MinLength                int
	MinOmega, MaxOmega       float64
	MinDof, MaxDof           float64
	MaxSkew                  float64
	MaxLogOmega, MaxResponse float64 // of an EGARCH: the size of ω, and of α and γ
	MaxPersistence           float64 // 0 makes the variance constant
}

// Window is the returns [From, To).
type Window struct{ From, To int }

// Fit is a peak, in the units of the returns. Its status is ok on a limit too. If
// it is degenerate or too_short, Presample and LogLik are NaN and the rest means nothing.
type Fit struct {
	Mu, Omega, Alpha, Gamma, Beta float64
	Dof, Skew                     float64
	Presample, LogLik             float64
	Capped                        bool // it has the greatest persistence
	Status                        solve.Status
}

// chunk is the number of windows in progress. More would fill the last vectors
// of a search better, but with windows that overlap less.
const chunk = 128

// Fit maximises the likelihood of each window of y. The only error is the context's.
func (s Spec) Fit(ctx context.Context, y []float64, windows []Window) ([]Fit, error) {
	f := newFitter(s, y, min(chunk, len(windows)))
	fits := make([]Fit, len(windows))
	for from := 0; from < len(windows); from += chunk {
		to := min(from+chunk, len(windows))
		if err := f.fit(ctx, windows[from:to], fits[from:to]); err != nil {
			return nil, err
		}
	}
	return fits, nil
}

// A fitter holds the memory that one chunk after another uses.
type fitter struct {
	Spec
	y         []float64
	teams     []team
	climbers  []*climber // those of the next round, in the order of their windows
	filters   *filters
	found     [width]quadratic // by the last pass, at each trial point
	meanSizes [width]float64   // E|z| at each, if the recursion needs it
	table     []float64        // a stretch of returns, on its way from one kernel to the next
}

func newFitter(s Spec, y []float64, teams int) *fitter {
	return &fitter{Spec: s, y: y, teams: make([]team, teams), filters: new(filters), table: make([]float64, stretch*tableRows*width)}
}

func (f *fitter) fit(ctx context.Context, windows []Window, fits []Fit) error {
	teams := f.teams[:0]
	for i, w := range windows {
		if err := ctx.Err(); err != nil {
			return err
		}
		data, status := f.survey(f.y, w)
		fits[i] = Fit{Presample: math.NaN(), LogLik: math.NaN(), Status: status}
		if status == solve.OK {
			teams = teams[:len(teams)+1]
			teams[len(teams)-1].start(&f.Spec, data, &fits[i])
		}
	}
	for {
		f.climbers = f.climbers[:0]
		for i := range teams {
			f.climbers = teams[i].muster(f.climbers)
		}
		if len(f.climbers) == 0 {
			return nil
		}
		for from := 0; from < len(f.climbers); from += width {
			if err := ctx.Err(); err != nil {
				return err
			}
			block := f.climbers[from:min(from+width, len(f.climbers))]
			f.pass(block)
			for l, c := range block {
				c.advance(&f.found[l])
			}
		}
	}
}
