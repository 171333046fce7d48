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
	if len(differences) <= overlap {
		return undefinedMeanTest()
	}
	n, h := float64(len(differences)), float64(overlap)
	mean, centred := Mean(differences), Demean(differences)
	plain := laggedProducts(centred, 0)
	if !(plain > 1e-24*n*mean*mean) { // less is the rounding of a constant
		return undefinedMeanTest()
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
	test := studentTest(mean, math.Sqrt(squares/((n-h)*(n-h+1))), n-1)
	switch {
	case unweighted <= 0 || n < leastSpans*h:
		test.Doubt = TooFew
	case test.P >= Significance:
	case !survivesSkew(test.Statistic, centred, overlap, n-1):
		test.Doubt = Skewed
	default:
		// Batches estimate the same error when nothing persists, but less precisely.
		if batched := BatchMeans(differences, overlap); batched.P >= Significance && batched.SE > 1.15*test.SE {
			test.Doubt = Persistent
		}
	}
	return test
}

// BatchMeans tests differences whose autocorrelation has no known end. It is
// Student's test on the means of long batches, which keeps its level even if
// their variances differ (Ibragimov and Müller 2010). There are about the cube
// root of n of them, each at least five overlaps long. With fewer than two, all is NaN.
func BatchMeans(differences []float64, overlap int) MeanTest {
	n := len(differences)
	batches := min(int(math.Cbrt(float64(n))+0.5), n/(5*overlap))
	if batches < 2 {
		return undefinedMeanTest()
	}
	// Scaled sums stand for the means, so that their mean is that of all the
	// differences though the batches differ in length by one.
	means := make([]float64, batches)
	for b := range means {
		means[b] = Sum(differences[b*n/batches:(b+1)*n/batches]) * float64(batches) / float64(n)
	}
	moments := Of(means)
	if !(moments.SE() > 0) {
		return undefinedMeanTest()
	}
	return studentTest(moments.Mean(), moments.SE(), float64(batches-1))
}

func undefinedMeanTest() MeanTest {
	return MeanTest{Statistic: math.NaN(), P: math.NaN(), SE: math.NaN()}
}

func studentTest(mean, se, dof float64) MeanTest {
	return MeanTest{Statistic: mean / se, P: studentP(mean/se, dof), SE: se}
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
