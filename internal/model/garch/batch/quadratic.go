package batch

// A quadratic is g·s + s·Hs/2, the change in cost expected of a step s.
type quadratic struct {
	g vector
	h matrix
}

// gain is the fall in cost expected of a step.
func (q *quadratic) gain(step *vector) float64 {
	change := q.h.times(step)
	return -q.g.dot(step) - step.dot(&change)/2
}

// learn gives q the change in gradient that was met along a step, by a BFGS
// update with Powell's damping, which keeps q convex.
func (q *quadratic) learn(step *vector, change vector) {
	expected := q.h.times(step)
	assumed, met := step.dot(&expected), step.dot(&change)
	if !(assumed > 0) {
		return
	}
	if met < 0.2*assumed {
		surprise := change.minus(&expected)
		change = expected
		change.add(0.8*assumed/(assumed-met), &surprise)
		met = 0.2 * assumed
	}
	byMet, byAssumed := 1/met, 1/assumed
	for i := range q.h {
		q.h[i].add(change[i]*byMet, &change)
		q.h[i].add(-expected[i]*byAssumed, &expected)
	}
}

// trade changes the meaning of coordinate i, one of rise, fall and beta, to the
// slack that the three leave below the greatest persistence.
func (q *quadratic) trade(i int) {
	var shift vector
	shift[rise], shift[fall], shift[beta] = -1, -1, -1
	shift[i] = -2
	q.substitute(i, &shift)
}

// substitute changes the meaning of coordinate i, so that a step s moves what it
// meant before by s[i] + shift·s.
func (q *quadratic) substitute(i int, shift *vector) {
	q.g.add(q.g[i], shift)
	for j := range q.h {
		q.h[j].add(q.h[j][i], shift)
	}
	row := q.h[i]
	for j := range shift {
		if shift[j] != 0 {
			q.h[j].add(shift[j], &row)
		}
	}
}

// A box is the limits of each coordinate.
type box struct{ low, high vector }

// minimum returns the point of the box that q, centred on x, likes best. It is
// the active set method: go towards the minimum of the free coordinates, hold
// one that meets a limit, and free one that pulls away from its limit.
func (q *quadratic) minimum(x *vector, b *box) vector {
	at, slope := *x, q.g
	var held [size]bool
	for i := range held {
		held[i] = (at[i] <= b.low[i] && slope[i] >= 0) || (at[i] >= b.high[i] && slope[i] <= 0)
	}
	for range 3 * size { // rounding could make it cycle
		step := q.h.descend(&slope, &held)
		length, stop, limit := b.room(&at, &step)
		at.add(length, &step)
		change := q.h.times(&step)
		slope.add(length, &change)
		if stop >= 0 {
			at[stop], held[stop] = limit, true
			continue
		}
		freed := false
		for i := range held {
			if held[i] && ((slope[i] < 0 && at[i] < b.high[i]) || (slope[i] > 0 && at[i] > b.low[i])) {
				held[i], freed = false, true
				break
			}
		}
		if !freed {
			break
		}
	}
	return at
}

// room returns how much of a step stays in the box and, if that is not all, the
// coordinate that stops it and the limit that it meets. Otherwise stop is -1.
func (b *box) room(at, step *vector) (length float64, stop int, limit float64) {
	length, stop = 1, -1
	for i := range at {
		to := at[i] + length*step[i]
		switch {
		case to < b.low[i] && step[i] < 0:
			stop, limit = i, b.low[i]
		case to > b.high[i] && step[i] > 0:
			stop, limit = i, b.high[i]
		default:
			continue
		}
		length = (limit - at[i]) / step[i]
	}
	return length, stop, limit
}

// descend solves m·step = −slope in the coordinates that are not held. It
// factors their part of m as L·D·L', a row at a time.
func (m *matrix) descend(slope *vector, held *[size]bool) (step vector) {
	var (
		free            [size]int
		lower           matrix
		inverse, solved vector // 1/D, and the solution so far
		n               int
	)
	for i := range held {
		if held[i] {
			continue
		}
		// A constant variance leaves β unidentified, and the matrix singular.
		pivot, rest := m[i][i]*(1+1e-10), -slope[i]
		var row vector // of L·D
		for j, column := range free[:n] {
			sum := m[i][column]
			for k, v := range row[:j] {
				sum -= v * lower[j][k]
			}
			factor := sum * inverse[j]
			row[j], lower[n][j] = sum, factor
			pivot -= factor * sum
			rest -= factor * solved[j]
		}
		free[n], inverse[n], solved[n] = i, 1/pivot, rest
		n++
	}
	for j := n - 1; j >= 0; j-- {
		sum := solved[j] * inverse[j]
		for k := j + 1; k < n; k++ {
			sum -= lower[k][j] * solved[k]
		}
		solved[j], step[free[j]] = sum, sum
	}
	return step
}
