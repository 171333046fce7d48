package batch

// The coordinates of a search, for returns of mean 0 and variance 1. Rise and
// fall are what the returns of each sign add to the persistence: α/2 and (α+γ)/2
// in a GJR, those times E|z| in a TGARCH, and α and 0 in a GARCH. So none of rise, fall
// and beta may be negative, and their sum is the persistence. Only in an EGARCH
// are they plainly α, γ and β.
const (
	mu = iota
	omega
	rise
	fall
	beta
	tail // 1/ν, and 0 for normal errors
	skew
	size
)

// A vector is a point, a step or a gradient.
type vector [size]float64

func (a *vector) persistence() float64 { return a[rise] + a[fall] + a[beta] }

// presample is the mean squared residual.
func (a *vector) presample() float64 { return 1 + a[mu]*a[mu] }

// dot is written out because the compiler does not unroll loops.
func (a *vector) dot(b *vector) float64 {
	return (a[0]*b[0] + a[1]*b[1]) + (a[2]*b[2] + a[3]*b[3]) + (a[4]*b[4] + a[5]*b[5] + a[6]*b[6])
}

// add adds factor·b to a.
func (a *vector) add(factor float64, b *vector) {
	a[0] += factor * b[0]
	a[1] += factor * b[1]
	a[2] += factor * b[2]
	a[3] += factor * b[3]
	a[4] += factor * b[4]
	a[5] += factor * b[5]
	a[6] += factor * b[6]
}

func (a *vector) minus(b *vector) vector {
	return vector{a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5], a[6] - b[6]}
}

// A matrix is symmetric.
type matrix [size]vector

func (m *matrix) set(i, j int, value float64) { m[i][j], m[j][i] = value, value }

func (m *matrix) times(a *vector) (product vector) {
	for i := range product {
		product[i] = m[i].dot(a)
	}
	return product
}
