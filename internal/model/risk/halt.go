package risk

// LongestHalt returns the longest run of returns that are exactly zero, the
// last of equals, as when a suspended stock's price is carried forward.
func LongestHalt(y []float64) (halt Window) {
	from := 0
	for t, v := range y {
		if v != 0 {
			from = t + 1
		} else if t+1-from >= halt.To-halt.From {
			halt = Window{From: from, To: t + 1}
		}
	}
	return halt
}
