package risk

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
)

// follower is a fitted model on its way through a series.
type follower struct {
	runs   []tracker // one, unless the model's filter draws random numbers
	unseen Returns
	lead   int
	levels []float64
	seed   uint64

	law       mixture // of the last forecast
	first     part    // one part of the law of its first step
	gauge     *gauge
	simulator *simulator
	rng       *rand.Rand // of its paths; nil if it has none
}

// filterRuns is the number of runs of a random filter. Their spread is its Monte Carlo error.
const filterRuns = 8

func (f Fit) follow(y Returns, levels []float64, seed uint64) *follower {
	m := &follower{runs: []tracker{f.Fitted.track(seed, y.First)}, unseen: y, lead: max(f.Lead, 1), levels: levels, seed: seed}
	if _, ok := m.runs[0].(randomTracker); ok {
		for run := 1; run < filterRuns; run++ {
			m.runs = append(m.runs, f.Fitted.track(random.State(seed, "risk filter run", run)[0], y.First))
		}
	}
	return m
}

// advance shows the model the returns up to and including origin.
func (m *follower) advance(ctx context.Context, origin int) error {
	const betweenChecks = 256
	for y := range slices.Chunk(m.unseen.Values[:origin+1-m.unseen.First], betweenChecks) {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, run := range m.runs {
			run.observe(y)
		}
	}
	m.unseen = m.unseen.From(origin + 1)
	return nil
}

// predict sets m.law to the answer to q.
func (m *follower) predict(ctx context.Context, q Question) error {
	m.law.restart()
	m.runs[0].next(&m.law)
	m.first, m.rng = m.law.parts[0], nil
	if q.Horizon <= m.lead {
		m.poolRuns()
		return nil
	}
	if m.extendExactly(q) {
		return nil
	}
	if m.simulator == nil {
		m.simulator = new(simulator)
	}
	m.rng = random.New(m.seed, "risk paths", m.unseen.First-1)
	return m.simulator.simulate(ctx, m.runs, q, &m.law, m.rng)
}

// poolRuns adds the forecasts of the further runs to that of the first.
func (m *follower) poolRuns() {
	if len(m.runs) == 1 {
		return
	}
	m.law.endGroup()
	var own mixture
	for _, run := range m.runs[1:] {
		run.next(&own)
		m.law.parts = append(m.law.parts, own.parts...)
		m.law.endGroup()
	}
	m.law.normalize()
}

// extendExactly turns the law of the next return into the answer to q, if that has a closed form.
func (m *follower) extendExactly(q Question) bool {
	if t, ok := m.runs[0].(steadyTracker); !ok || !t.steady() {
		return false
	}
	if !q.Cumulative {
		return true
	}
	if m.law.law != (law.Normal{}) {
		return false
	}
	p, steps := &m.law.parts[0], float64(q.Horizon)
	p.mean, p.scale = steps*p.mean, math.Sqrt(steps)*p.scale
	return true
}

// boundless reports whether the last forecast has neither a variance nor an expected shortfall.
func (m *follower) boundless() bool {
	t, ok := m.runs[0].(wildTracker)
	return ok && m.rng != nil && t.wild()
}

// forecast predicts, and measures the tail at each level.
func (m *follower) forecast(ctx context.Context, q Question) (tails []Tail, draws noise, _ error) {
	if err := m.predict(ctx, q); err != nil {
		return nil, nil, err
	}
	if m.gauge == nil || m.gauge.law != m.law.law {
		m.gauge = newGauge(m.law.law, m.levels)
	}
	tails = make([]Tail, len(m.levels))
	draws = make(noise, 0, (2*len(tails)+1)*len(m.law.groups))
	for i := range tails {
		tails[i], draws = m.gauge.tail(ctx, &m.law, i, draws)
		if m.boundless() {
			tails[i].ES, tails[i].ESSE = math.NaN(), math.NaN()
		}
	}
	return tails, draws, ctx.Err()
}

// logScore follows forecast, for the same question.
func (m *follower) logScore(ctx context.Context, q Question, realized float64) (score, error) {
	if _, discrete := m.law.law.(*sample); discrete {
		return score{value: math.NaN(), noise: make(noise, len(m.law.groups))}, nil
	}
	s := m.law.logScore(realized)
	if m.rng == nil {
		return s, nil
	}
	// Where the density is very low, the paths that matter can be missing altogether,
	// and the others then look like good support.
	const leastSupport, leastDensity = 30, -10
	steps := 1.0
	if q.Cumulative {
		steps = float64(q.Horizon)
	}
	density := s.value + math.Log(m.first.scale*math.Sqrt(steps))
	if density > leastDensity && s.support > min(leastSupport, float64(q.Paths)/100) {
		return s, nil
	}
	side := math.Copysign(1, steps*m.first.mean-realized)
	return m.simulator.rareScore(ctx, m.runs, q, realized, side, m.rng)
}
