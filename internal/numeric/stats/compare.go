package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// A MeanTest tests whether a series of loss differences has mean zero.
type MeanTest struct {
	Statistic float64
	P         float64 // two-sided
	SE        float64 // of the mean
	Doubt     Doubt
}

// A Doubt is the reason why a MeanTest may reject too often.
type Doubt string

// The doubts. The last two are raised only about a rejection at 5% that a test
// which allows for them does not confirm.
const (
	NoDoubt    Doubt = ""
	TooFew     Doubt = "too_few"    // for their overlap
	Skewed     Doubt = "skewed"     // so that the mean and its error err together
	Persistent Doubt = "persistent" // autocorrelated beyond the overlap
)

// Significance is the level at which verdicts are given, and sizes judged.
const Significance = 0.05

// leastSpans is the fewest stretches as long as the overlap on which the
// variance of the differences can be estimated.
const leastSpans = 25

// DieboldMariano tests loss differences of which overlap in a row share a
// return. The variance sums their autocovariances up to lag overlap - 1 without
// weights. The correction and the Student p-value are those of Harvey,
// Leybourne and Newbold (1997). All is NaN when the differences do not vary, or
// are no more than the overlap.
func DieboldMariano(differences []float64, overlap int) MeanTest {
	undefined := MeanTest{Statistic: math.NaN(), P: math.NaN(), SE: math.NaN()}
	if len(differences) <= overlap {
		return undefined
	}
	n, h := float64(len(differences)), float64(overlap)
	mean, centred := Mean(differences), Demean(differences)
	plain := laggedProducts(centred, 0)
	if !(plain > 1e-24*n*mean*mean) { // less is the rounding of a constant
		return undefined
	}
	unweighted, bartlett := plain, plain
	for lag := 1; lag < overlap; lag++ {
		products := 2 * laggedProducts(centred, lag)
		unweighted += products
		bartlett += products * (1 - float64(lag)/h)
	}
	squares := unweighted
	if squares <= 0 {
		squares = bartlett // which is always positive
	}
	se := math.Sqrt(squares / ((n - h) * (n - h + 1)))
	test := MeanTest{Statistic: mean / se, P: studentP(mean/se, n-1), SE: se}
	switch {
	case unweighted <= 0 || n < leastSpans*h:
		test.Doubt = TooFew
	case test.P >= Significance:
	case !survivesSkew(test.Statistic, centred, overlap, n-1):
		test.Doubt = Skewed
	case !survivesBatches(test, differences, overlap):
		test.Doubt = Persistent
	}
	return test
}

// survivesBatches reports whether a rejection stands if the autocorrelation has
// no known end. The error then comes from the means of long batches: about the
// cube root of n of them, each at least five overlaps long.
func survivesBatches(test MeanTest, differences []float64, overlap int) bool {
	n := len(differences)
	means := make([]float64, min(int(math.Cbrt(float64(n))+0.5), n/(5*overlap)))
	for b := range means {
		means[b] = Mean(differences[b*n/len(means) : (b+1)*n/len(means)])
	}
	dof, ratio := float64(len(means)-1), Of(means).SE()/test.SE
	// If nothing persists the two errors agree, but that of a few batches is rough.
	agree := ratio < 1+0.7/math.Sqrt(dof)
	return agree || studentP(test.Statistic/ratio, dof) < Significance
}

func studentP(t, dof float64) float64 {
	if math.IsNaN(t) {
		return t
	}
	return 2 * distuv.StudentsT{Sigma: 1, Nu: dof}.CDF(-math.Abs(t))
}

// survivesSkew reports whether a t statistic still rejects once its skew is
// removed. That is measured on sums as long as the overlap, since one large
// return is in all their terms.
func survivesSkew(t float64, centred []float64, overlap int, dof float64) bool {
	sums := make([]float64, len(centred)/overlap)
	for i := range sums {
		sums[i] = Sum(centred[i*overlap:][:overlap])
	}
	// The test errs on the samples that miss the rarest losses, and those understate the skewness.
	return studentP(Unskew(t, 2*SkewOfMean(sums)), dof) < Significance
}

// SkewOfMean returns the skewness of the mean of independent values.
func SkewOfMean(x []float64) float64 {
	skewness, _ := shape(Demean(x))
	return skewness / math.Sqrt(float64(len(x)))
}

// Unskew is Hall's (1992) transformation of the t statistic of a mean with the
// given skewness. It makes the statistic normal to the same order as a bootstrap does.
func Unskew(t, skewness float64) float64 {
	a := skewness / 3
	return t + a*t*t + a*a*t*t*t/3 + a/2
}
