package mem

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// A Window is the values y[First:End] of a series.
type Window struct{ First, End int }

// Len is the number of values.
func (w Window) Len() int { return w.End - w.First }

// A Fit is the quasi maximum likelihood estimate on a window (Eq. 4). A constant
// window is degenerate, and its model is that constant; if that is zero, the
// likelihood has no bound and LogLik is NaN. All is NaN for a window too short.
type Fit struct {
	EACD
	LogLik float64
	Status solve.Status
}

const (
	width     = len(climbers{}.cost)
	maxRounds = 200
	tolerance = 1e-6 // a search ends when its step promises less log-likelihood
)

// A Fitter fits EACD(1,1) to many windows at once. The likelihood of a short
// window has several peaks, so each window sends out several climbers. They
// advance in rounds, eight at a time, and after each round those that cannot
// win are dropped and the rest close ranks.
//
// The zero value is ready. It keeps its memory between calls.
type Fitter struct {
	blocks []climbers
	teams  []team
}

// A team is the climbers of one window. They are neighbours in the blocks.
type team struct {
	window int
	size   int
	mean   float64
	search *search
	best   EACD    // in units of the mean
	cost   float64 // of best
	done   bool    // whether best is a peak
}

// Fit writes the fit of y on windows[i] to fits[i]. A fit depends on the values
// in its window and on nothing else, but the work is least when neighbours in
// the list overlap.
func (f *Fitter) Fit(y []float64, windows []Window, fits []Fit) {
	n := f.enlist(y, windows, fits)
	for round := 1; n > 0; round++ {
		f.advance(y, n)
		n = f.regroup(round, windows, fits)
	}
}

func (f *Fitter) at(i int) (*climbers, int) {
	return &f.blocks[uint(i)/uint(width)], int(uint(i) % uint(width))
}

// enlist places the climbers at their starts and returns their number.
func (f *Fitter) enlist(y []float64, windows []Window, fits []Fit) (n int) {
	f.teams = f.teams[:0]
	for i, w := range windows {
		if w.Len() < MinLength {
			nan := math.NaN()
			fits[i] = Fit{EACD: EACD{Omega: nan, Alpha: nan, Beta: nan}, LogLik: nan, Status: solve.TooShort}
			continue
		}
		mean, search := survey(y[w.First:w.End])
		if search == nil {
			fits[i] = Fit{EACD: EACD{Omega: mean}, LogLik: logLik(0, mean, w), Status: solve.Degenerate}
			continue
		}
		starts := search.starts
		f.teams = append(f.teams, team{window: i, size: len(starts), mean: mean, search: search, cost: math.Inf(1)})
		for len(f.blocks)*width < n+len(starts) {
			f.blocks = append(f.blocks, climbers{})
		}
		for _, s := range starts {
			c, l := f.at(n)
			c.first[l], c.end[l], c.scale[l] = float64(w.First), float64(w.End), 1/mean
			c.omega[l], c.alpha[l], c.beta[l] = s.Omega, s.Alpha, s.Beta
			c.nextOmega[l], c.nextAlpha[l], c.nextBeta[l] = s.Omega, s.Alpha, s.Beta
			c.cost[l], c.byOmega[l], c.byAlpha[l], c.byBeta[l] = math.Inf(1), 0, 0, 0
			n++
		}
	}
	return n
}

// advance runs one round for the first n climbers. Spare lanes of the last
// block compute what nobody reads.
func (f *Fitter) advance(y []float64, n int) {
	level := simd.Current()
	for b := 0; b*width < n; b++ {
		c := &f.blocks[b]
		from, innerFrom, innerTo, to := len(y), 0, len(y), 0
		for l := range min(width, n-b*width) {
			first, end := int(c.first[l]), int(c.end[l])
			from, innerFrom = min(from, first), max(innerFrom, first+1)
			innerTo, to = min(innerTo, end), max(to, end)
		}
		innerTo = max(innerTo, innerFrom)
		climb(level, c, y, from, innerFrom, innerTo, to, float64(from), float64(innerTo), minOmega, MaxPersistence)
	}
}

// regroup drops the climbers that have arrived or cannot win, writes the fit
// of each window that has none left, and returns the number that go on.
func (f *Fitter) regroup(round int, windows []Window, fits []Fit) (n int) {
	read, teams := 0, 0
	for i := range f.teams {
		t := &f.teams[i]
		f.record(t, read)
		first := n
		for range t.size {
			c, l := f.at(read)
			if round < maxRounds && c.promise[l] >= tolerance && f.contends(t, c, l, first, n, round) {
				to, m := f.at(n)
				to.take(m, c, l)
				n++
			}
			read++
		}
		t.size = n - first
		if t.size == 0 {
			fits[t.window] = t.fit(windows[t.window])
			continue
		}
		f.teams[teams] = *t
		teams++
	}
	f.teams = f.teams[:teams]
	return n
}

// record notes the best point of a team whose climbers start at first.
func (f *Fitter) record(t *team, first int) {
	for i := range t.size {
		if c, l := f.at(first + i); c.cost[l] <= t.cost {
			t.best, t.cost, t.done = EACD{
				Omega: c.omega[l], Alpha: c.alpha[l], Beta: c.beta[l],
			}, c.cost[l], c.promise[l] < tolerance
		}
	}
}

// contends reports whether lane l of c may yet give its team the highest peak.
// The team's climbers from first to end have already been kept.
func (f *Fitter) contends(t *team, c *climbers, l, first, end, round int) bool {
	if c.cost[l] == t.cost {
		return true
	}
	margin := t.search.margin
	if round == 1 {
		margin = t.search.firstMargin
	}
	next := c.next(l)
	if c.cost[l]-t.search.optimism*c.promise[l] > t.cost+margin || t.search.near(next, t.best) {
		return false
	}
	for i := first; i < end; i++ {
		if d, m := f.at(i); t.search.near(next, d.next(m)) {
			return false
		}
	}
	return true
}

func (c *climbers) next(l int) EACD {
	return EACD{Omega: c.nextOmega[l], Alpha: c.nextAlpha[l], Beta: c.nextBeta[l]}
}

// take copies lane l of d to lane m.
func (c *climbers) take(m int, d *climbers, l int) {
	c.first[m], c.end[m], c.scale[m], c.cost[m] = d.first[l], d.end[l], d.scale[l], d.cost[l]
	c.omega[m], c.alpha[m], c.beta[m] = d.omega[l], d.alpha[l], d.beta[l]
	c.byOmega[m], c.byAlpha[m], c.byBeta[m] = d.byOmega[l], d.byAlpha[l], d.byBeta[l]
	c.nextOmega[m], c.nextAlpha[m], c.nextBeta[m] = d.nextOmega[l], d.nextAlpha[l], d.nextBeta[l]
}

// fit is the team's best point in the units of the data.
func (t *team) fit(w Window) Fit {
	status := solve.OK
	switch m := t.best; {
	case !t.done:
		status = solve.NotConverged
	case m.Omega <= minOmega || m.Alpha == 0 || m.Beta == 0 || m.Persistence() > MaxPersistence-1e-12:
		status = solve.Boundary
	}
	return Fit{
		EACD:   EACD{Omega: t.best.Omega * t.mean, Alpha: t.best.Alpha, Beta: t.best.Beta},
		LogLik: logLik(t.cost, t.mean, w), Status: status,
	}
}

// logLik is the log-likelihood that a climber's cost stands for.
func logLik(cost, mean float64, w Window) float64 {
	if mean == 0 {
		return math.NaN()
	}
	return -cost - float64(w.Len())*(1+math.Log(mean))
}
