package restart

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// Window returns each step's probability of being a restart, given the returns
// within halfWidth steps of it (Eq. 35). The sum over the restart patterns of a
// window is exact, so its cost quadruples with each unit of halfWidth. Eq. 24
// needs 2·halfWidth ≤ Memory unless the model is constant. Windows are cut
// short at the ends of the series.
func Window(ctx context.Context, m scaling.Model, x []float64, halfWidth int) ([]float64, error) {
	w := newWindow(m, 2*halfWidth+1)
	probability := make([]float64, len(x))
	for t := range x {
		if err := poll(ctx, t, len(x)); err != nil {
			return nil, err
		}
		from := max(t-halfWidth, 0)
		probability[t] = w.posterior(x[from:min(t+halfWidth+1, len(x))], t-from)
	}
	return probability, nil
}

// A pattern says which returns of a window so far are restarts. Its numbers
// leave out the returns before the first, whose ages are unknown.
type pattern struct {
	logWeight float64 // ln of its prior probability over the product of its factors
	squares   float64 // Σ Y²
	restarts  uint32  // one bit for each return
	age       int     // 0 until a restart
}

// An opening is the part of a window before its first restart. It has a number
// for each node for the age before the window.
type opening struct {
	logWeights []float64 // ln of the node's probability over the product of the factors
	squares    []float64 // Σ Y²
}

type window struct {
	model    scaling.Model
	old      [][]gain  // at [step][node], before any restart
	young    []gain    // at each age after one
	openings []opening // of each length
	patterns []pattern
	logs     []float64
}

// A gain turns a return into Y.
type gain struct{ squared, log float64 }

func gainOf(factorSquared float64) gain {
	return gain{squared: 1 / factorSquared, log: -math.Log(factorSquared) / 2}
}

func newWindow(m scaling.Model, width int) *window {
	weights, squares := m.Ages(width + 1)
	w := &window{model: m, old: make([][]gain, width), young: make([]gain, width+1)}
	// If the first return is a restart, the age before it does not matter.
	w.openings = []opening{{logWeights: []float64{math.Log(stats.Sum(weights))}, squares: []float64{0}}}
	logWeights := make([]float64, len(weights))
	for node, weight := range weights {
		logWeights[node] = math.Log(weight)
	}
	for step := range width {
		w.young[step+1] = gainOf(m.FactorSquared(step + 1))
		for node := range weights {
			g := gainOf(squares[step+1][node])
			w.old[step] = append(w.old[step], g)
			logWeights[node] += g.log
		}
		w.openings = append(w.openings, opening{logWeights: slices.Clone(logWeights), squares: make([]float64, len(weights))})
	}
	return w
}

// posterior returns the probability of a restart at x[centre], given x.
func (w *window) posterior(x []float64, centre int) float64 {
	w.open(x)
	w.enumerate(x)
	// Eq. 24, integrated over σ, depends on the returns only through Σ Y².
	logs, precision := w.logs[:0], 1/(w.model.Beta*w.model.Beta)
	for _, p := range w.patterns {
		for _, squares := range w.openingOf(p, len(x)).squares {
			logs = append(logs, 1+(p.squares+squares)*precision)
		}
	}
	w.logs = logs
	power := 0.5
	if !w.model.Constant {
		vec.Log(logs, logs)
		power = (w.model.Alpha + float64(len(x))) / 2
	}
	rest := logs
	for _, p := range w.patterns {
		logWeights := w.openingOf(p, len(x)).logWeights
		own := rest[:len(logWeights)]
		for node, logWeight := range logWeights {
			own[node] = p.logWeight + logWeight - power*own[node]
		}
		rest = rest[len(own):]
	}
	exponentiate(logs)
	var marked, total float64
	for _, p := range w.patterns {
		nodes := len(w.openingOf(p, len(x)).squares)
		density := stats.Sum(logs[:nodes])
		logs = logs[nodes:]
		total += density
		if p.restarts>>centre&1 != 0 {
			marked += density
		}
	}
	return marked / total
}

// open sums the squares of every opening of x.
func (w *window) open(x []float64) {
	for step, v := range x {
		squares := w.openings[step+1].squares
		if step == 0 {
			clear(squares)
		} else {
			copy(squares, w.openings[step].squares)
		}
		for node, g := range w.old[step] {
			squares[node] += v * v * g.squared
		}
	}
}

func (w *window) openingOf(p pattern, width int) *opening {
	return &w.openings[min(bits.TrailingZeros32(p.restarts), width)]
}

// enumerate lists every pattern of x, doubling them at each return.
func (w *window) enumerate(x []float64) {
	all := w.patterns[:0]
	all = append(all, pattern{})
	chance := w.model.Nu
	for step, v := range x {
		logRestart, logContinue := math.Log(chance), math.Log1p(-chance)
		n := len(all)
		all = append(all, all...)
		for i := range n {
			continued, restarted := &all[i], &all[n+i]
			continued.logWeight += logContinue
			if continued.age > 0 {
				continued.age++
				g := w.young[continued.age]
				continued.logWeight += g.log
				continued.squares += v * v * g.squared
			}
			restarted.logWeight += logRestart
			restarted.squares += v * v
			restarted.restarts |= 1 << step
			restarted.age = 1
		}
		chance = w.model.RestartAfter(v)
	}
	w.patterns = all
}
