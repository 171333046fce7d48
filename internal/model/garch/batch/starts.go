package batch

import "math"

// The numbers in this file were tuned against the plain fitter, on windows of 250
// to 1,000 daily returns of two indexes and twenty stocks: starts were added for
// the peaks that they find, and rules tightened until peaks began to be lost.

// A start is α + γ/2, β and the long-run variance as a multiple of the window's.
type start struct {
	news, beta, level float64
	mirrored          bool // rises count for more than falls
}

var usual = start{news: 0.06, beta: 0.91, level: 1}

// point is the start in the coordinates of a search.
func (s *Spec) point(from start, data *sample) vector {
	if room := s.MaxPersistence / (from.news + from.beta); room < 1 {
		from.news, from.beta = room*from.news, room*from.beta
	}
	x := vector{omega: from.level * (1 - from.news - from.beta), rise: from.news, beta: from.beta}
	if s.Recursion.leverage {
		x[rise], x[fall] = from.news/4, from.news*3/4
		if from.mirrored {
			x[rise], x[fall] = x[fall], x[rise]
		}
	}
	if s.Recursion.signed { // ln h moves about twice as much as σ does
		x[omega] = (1 - from.beta) * math.Log(from.level)
		x[rise], x[fall] = 2*from.news, 2*(x[rise]-x[fall])
	}
	if s.Errors != Normal {
		// Fat tails lower the mean distance from the mean, which is 0.8 in a normal law.
		x[tail] = min(max(0.08+1.1*(0.8-data.meanAbs), 0.03), 0.25)
	}
	return x
}

// furtherStarts returns those that the first climb calls for. A likelihood with
// clear clustering and no crash has one peak.
func (c *climber) furtherStarts() (starts []start) {
	if c.spec.MaxPersistence == 0 {
		return nil
	}
	// The echo of outliers passes for clustering, so they raise the bar.
	weak := c.best.clustering < 50+1000*max(0, 0.75-c.data.meanAbs)
	flat := c.best.clustering < 30 || !c.arrived()
	// One return that is a good part of the whole variance bends a normal likelihood.
	crash := c.spec.Errors == Normal && c.data.largest > max(8, math.Sqrt(c.data.n)/4)

	short, long := start{news: 0.6, beta: 0.1, level: 1}, start{news: 0.01, beta: 0.985, level: 0.3}
	if c.spec.Errors != Normal {
		short.news = 0.3
	}
	// As ν nears 2 the variance loses its meaning, and a climb can stray there.
	astray := c.best.x[tail] > 0.45
	if weak || flat || crash || astray {
		starts = append(starts, short, long)
	}
	if flat { // a variance that only drifts, up or down
		starts = append(starts, start{beta: 0.9995, level: 2}, start{beta: 0.9999, level: 0.1})
	}
	if weak && c.spec.Recursion.signed { // a variance that jumps for a day after each rise
		starts = append(starts, start{news: 0.2, level: 1, mirrored: true})
	}
	if crash && c.spec.Recursion.leverage { // if rises led up to it, it can be put down to them
		short.mirrored, long.mirrored = true, true
		starts = append(starts, short, long)
	}
	return starts
}

// trails reports whether c would stay behind the leader even if it gained far
// more than its step promises.
func (c *climber) trails(leader *climber) bool {
	const optimism, margin = 10, 1
	return c.passes > 0 && c.best.cost-optimism*c.promise > leader.best.cost+margin
}

// follows reports whether c is stepping onto the slope that another has climbed.
// The measure is relative because peaks crowd together as β nears 1.
func (c *climber) follows(other *climber) bool {
	near := func(a, b, reach float64) bool { return math.Abs(a-b) < reach*(a+b)/2 }
	a, b := &c.trial.x, &other.best.x
	return c.passes > 0 && near(1-a[beta], 1-b[beta], 0.25) && near(a[rise]+a[fall], b[rise]+b[fall], 0.4)
}
