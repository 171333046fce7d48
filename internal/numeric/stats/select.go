package stats

// Select returns the value of a rank, counted from 0, in expected linear time.
// It reorders x, which holds no NaN, so that no value before that position is
// larger and none after it smaller.
func Select(x []float64, rank int) float64 {
	for low, high := 0, len(x); high-low > 1; {
		part := x[low:high]
		a, b, c := part[0], part[len(part)/2], part[len(part)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below := low + partition(part, func(v float64) bool { return v < pivot })
		if rank < below {
			high = below
			continue
		}
		if below == low { // the pivot is the least value, perhaps many times over
			below += partition(part, func(v float64) bool { return v == pivot })
			if rank < below {
				break
			}
		}
		low = below
	}
	return x[rank]
}

// partition moves the values that pass to the front and counts them. It swaps
// unconditionally, because a branch here would be mispredicted half the time.
func partition(x []float64, pass func(float64) bool) int {
	n := 0
	for i, v := range x {
		x[i], x[n] = x[n], v
		step := 0
		if pass(v) {
			step = 1
		}
		n += step
	}
	return n
}
