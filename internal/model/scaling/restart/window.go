package restart

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/model/scaling"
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
		if t%pollEvery == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		from := max(t-halfWidth, 0)
		probability[t] = w.posterior(x[from:min(t+halfWidth+1, len(x))], t-from)
	}
	return probability, nil
}

// A hypothesis gives an age to each return of a window so far.
type hypothesis struct {
	logWeight float64 // ln of its prior probability over the product of its factors
	squares   float64 // Σ Y²
	restarts  uint32  // one bit for each return
	age       int     // 0 until a restart; then the node says how old it is
	node      int
}

type window struct {
	model      scaling.Model
	prior      []float64 // ln of the probability of each node for the age before the window
	old        [][]gain  // at [step][node], before any restart
	young      []gain    // at each age after one
	hypotheses []hypothesis
	logs       []float64
}

// A gain turns a return into Y.
type gain struct{ squared, log float64 }

func gainOf(factorSquared float64) gain {
	return gain{squared: 1 / factorSquared, log: -math.Log(factorSquared) / 2}
}

func newWindow(m scaling.Model, width int) *window {
	weights, squares := m.Ages(width + 1)
	w := &window{model: m, old: make([][]gain, width), young: make([]gain, width+1)}
	for _, weight := range weights {
		w.prior = append(w.prior, math.Log(weight))
	}
	for step := range width {
		w.young[step+1] = gainOf(m.FactorSquared(step + 1))
		for node := range weights {
			w.old[step] = append(w.old[step], gainOf(squares[step+1][node]))
		}
	}
	return w
}

// posterior returns the probability of a restart at x[centre], given x.
func (w *window) posterior(x []float64, centre int) float64 {
	w.enumerate(x)
	// Eq. 24, integrated over σ, depends on the returns only through Σ Y².
	beta2, logs := w.model.Beta*w.model.Beta, w.logs[:0]
	for i := range w.hypotheses {
		logs = append(logs, 1+w.hypotheses[i].squares/beta2)
	}
	power := 0.5
	if !w.model.Constant {
		vec.Log(logs, logs)
		power = (w.model.Alpha + float64(len(x))) / 2
	}
	for i := range logs {
		logs[i] = w.hypotheses[i].logWeight - power*logs[i]
	}
	exponentiate(logs)
	var marked, total float64
	for i, density := range logs {
		total += density
		if w.hypotheses[i].restarts>>centre&1 != 0 {
			marked += density
		}
	}
	w.logs = logs
	return marked / total
}

// enumerate lists every hypothesis about x, doubling them at each return.
func (w *window) enumerate(x []float64) {
	all := w.hypotheses[:0]
	for node, logWeight := range w.prior {
		all = append(all, hypothesis{logWeight: logWeight, node: node})
	}
	chance := w.model.Nu
	for step, v := range x {
		logRestart, logContinue := math.Log(chance), math.Log1p(-chance)
		n := len(all)
		all = append(all, all...)
		for i := range n {
			continued, restarted := &all[i], &all[n+i]
			g := w.old[step][continued.node]
			if continued.age > 0 {
				continued.age++
				g = w.young[continued.age]
			}
			continued.logWeight += logContinue + g.log
			continued.squares += v * v * g.squared
			restarted.logWeight += logRestart
			restarted.squares += v * v
			restarted.restarts |= 1 << step
			restarted.age = 1
		}
		chance = w.model.RestartAfter(v)
	}
	w.hypotheses = all
}
