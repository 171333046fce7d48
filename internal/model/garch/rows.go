package garch

// rows are the lags of many paths: each has a value for every path, and the
// newest lag is the first.
type rows [][]float64

// spread makes a row of n copies of each lag.
func (r *rows) spread(l lags, n int) {
	if *r == nil {
		*r = make(rows, len(l))
	}
	for i, value := range l {
		(*r)[i] = repeat((*r)[i], n, value)
	}
}

// age makes each row one lag older, and returns the row that is free for the newest.
func (r rows) age() []float64 {
	if len(r) == 0 {
		return nil
	}
	oldest := r[len(r)-1]
	copy(r[1:], r)
	r[0] = oldest
	return oldest
}

// addTo adds each row, times its weight, to the totals.
func (r rows) addTo(totals, weights []float64) {
	for lag, row := range r {
		weight, totals := weights[lag], totals[:len(row)]
		for i, v := range row {
			totals[i] += weight * v
		}
	}
}
