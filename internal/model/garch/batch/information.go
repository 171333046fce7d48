package batch

import "github.com/volsweep/volsweep/internal/numeric/law"

// What one error of variance 1 informs about.
const (
	aboutMean     = iota
	aboutVariance // ln h
	aboutTail
	aboutSkew
	subjects
)

// information is Fisher's. An error in it can only slow a climb, not move its peak.
type information [subjects][subjects]float64

// bellInformation takes t = 1/ν, which is 0 for the normal law.
func bellInformation(t float64) information {
	// Lange, Little and Taylor (1989) give these for the log of the squared scale,
	// which is ln h + ln(1 − 2t), and for ν.
	scale := 1 / (2 * (1 + 3*t))
	cross := 1 / ((1 + t) * (1 + 3*t))
	shift := -2 / (1 - 2*t)
	// Their trigamma functions are replaced by a ratio that is within 0.1% for ν > 2.
	tails := 3.5 / (1 + t*(3.701+t*(2.711+0.534*t)))
	return information{
		aboutMean:     {aboutMean: (1 + t) / ((1 + 3*t) * (1 - 2*t))},
		aboutVariance: {aboutVariance: scale, aboutTail: cross + shift*scale},
		aboutTail:     {aboutVariance: cross + shift*scale, aboutTail: tails + shift*(2*cross+shift*scale)},
	}
}

// skewedInformation starts from the information about the mode and the scale of
// the two halves, which is nearly the bell's, and changes the variables.
func skewedInformation(s *law.SkewStudent, t float64) (outer information) {
	inner, stretched := bellInformation(t), 1/(1-s.Skew*s.Skew)
	inner[aboutMean][aboutMean] *= stretched
	inner[aboutMean][aboutSkew] = inner[aboutMean][aboutMean] * s.AInSkew * (1 - t)
	inner[aboutSkew][aboutMean] = inner[aboutMean][aboutSkew]
	inner[aboutSkew][aboutSkew] = 3 * (1 + t) / (1 + 3*t) * stretched

	// The mode is μ − σ·A/B, in units of the scale σ/B.
	aInTail, logBInTail, logBInSkew := -s.AInDof/(t*t), -s.BInDof/(t*t*s.B), s.BInSkew/s.B
	moves := information{ // what each subject does to the inner ones
		aboutMean:     {aboutMean: s.B},
		aboutVariance: {aboutMean: -s.A / 2, aboutVariance: 1},
		aboutTail:     {aboutMean: s.A*logBInTail - aInTail, aboutVariance: -2 * logBInTail, aboutTail: 1},
		aboutSkew:     {aboutMean: s.A*logBInSkew - s.AInSkew, aboutVariance: -2 * logBInSkew, aboutSkew: 1},
	}
	dot := func(a, b *[subjects]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] }
	for i := range outer {
		var weighted [subjects]float64
		for j := range weighted {
			weighted[j] = dot(&inner[j], &moves[i])
		}
		for j := range i + 1 {
			outer[i][j] = dot(&weighted, &moves[j])
			outer[j][i] = outer[i][j]
		}
	}
	return outer
}

// total returns the information in the n returns of lane l, given that in one error.
func (v *filters) total(l int, n float64, one *information, unit *vector, info *matrix) {
	var withMean vector // Only a skewed law has this. It takes 1/σ to be unrelated to u.
	for i := range tail {
		for j := range i + 1 {
			info.set(i, j, one[aboutVariance][aboutVariance]*unit[i]*unit[j]*v.info[i][j][l])
		}
		level := unit[i] * v.level[i][l]
		info.set(tail, i, one[aboutTail][aboutVariance]*level)
		info.set(skew, i, one[aboutSkew][aboutVariance]*level)
		withMean[i] = one[aboutMean][aboutVariance] * level
	}
	info[tail][tail] = one[aboutTail][aboutTail] * n
	info[skew][skew] = one[aboutSkew][aboutSkew] * n
	info.set(tail, skew, one[aboutTail][aboutSkew]*n)
	info[mu][mu] += one[aboutMean][aboutMean] * v.precision[l]
	if v.root[l] == 0 {
		return
	}
	withMean[tail], withMean[skew] = one[aboutMean][aboutTail]*n, one[aboutMean][aboutSkew]*n
	for i, cross := range withMean {
		info[mu][i] += cross * v.root[l] / n
		info[i][mu] += cross * v.root[l] / n
	}
}
