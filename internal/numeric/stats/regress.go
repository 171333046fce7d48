package stats

// Explained returns the sum of squares that a least-squares fit of y on X
// explains, and the rank of X. It takes the lower triangle of X'X by rows, and
// X'y, and overwrites both. A column that the earlier ones span is left out,
// which gonum's Cholesky factorisation would refuse.
func Explained(gram, moments []float64) (squares float64, rank int) {
	const spanned = 1e-10 // the share of a column's squares that rounding may leave
	k := len(moments)
	// Row i becomes that of L in X'X = LDL', with 1/D, or 0 if left out, on the diagonal.
	for i := range k {
		row := gram[i*k:][:i+1]
		for j := range i {
			for m, l := range gram[j*k:][:j] {
				row[j] -= row[m] * l
			}
		}
		left := row[i]
		for j, v := range row[:i] {
			row[j] = v * gram[j*k+j]
			left -= v * row[j]
			moments[i] -= row[j] * moments[j]
		}
		if left <= spanned*row[i] {
			row[i] = 0
			continue
		}
		row[i] = 1 / left
		squares += moments[i] * moments[i] * row[i]
		rank++
	}
	return squares, rank
}
