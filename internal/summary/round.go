package summary

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	mostDigits = 8    // to tell rows apart
	neighbours = 8    // the rows that the eye compares with one
	negligible = 1e-6 // a smaller relative difference is not worth a digit
)

// Round writes a column of numbers for reading, all to the same decimal place.
// The largest gets the given significant digits, or more if nearby rows would
// otherwise look alike, or a number would pass for 1. One that is too small for
// that place gets two digits of its own, and so never reads as 0. NaN becomes "".
func Round(column []float64, digits int) []string {
	texts := roundTo(column, digits)
	for more := digits + 1; more <= mostDigits && hidesDifference(column, texts); more++ {
		texts = roundTo(column, more)
	}
	return texts
}

// RoundErrors writes a column of standard errors. They are too rough for more
// than two digits, even if rows then look alike.
func RoundErrors(column []float64) []string { return roundTo(column, 2) }

// roundWithError writes a value and then its standard error, both to the error's second
// digit. If the value would then read as 0, or take too many places, each has its own digits.
func roundWithError(pair []float64) []string {
	value, se := pair[0], pair[1]
	decimals := max(1-exponent(se), 0)
	if size := math.Abs(value); decimals > mostDigits || size < math.Pow10(-decimals) || max(size, se) >= 1e12 {
		return []string{Round(pair[:1], 3)[0], RoundErrors(pair[1:])[0]}
	}
	return []string{strconv.FormatFloat(value, 'f', decimals, 64), strconv.FormatFloat(se, 'f', decimals, 64)}
}

// IsError reports whether a column's name is that of a standard error.
func IsError(name string) bool { return name == "se" || strings.HasSuffix(name, "_se") }

func roundTo(column []float64, digits int) []string {
	smallest, largest := math.Inf(1), 0.0
	for _, v := range column {
		if v != 0 && !math.IsNaN(v) && !math.IsInf(v, 0) {
			smallest, largest = min(smallest, math.Abs(v)), max(largest, math.Abs(v))
		}
	}
	decimals := 0
	if largest > 0 {
		// One more place may give the smallest number a second digit.
		decimals = max(0, digits-1-exponent(largest))
		decimals = max(decimals, min(1-exponent(smallest), decimals+1))
	}
	if digits > 3 && largest < 1e6 {
		decimals = max(decimals, 1) // log-likelihoods are compared by their difference
	}
	for decimals > 0 && isExact(column, decimals-1) {
		decimals--
	}
	texts := make([]string, len(column))
	for i, v := range column {
		switch {
		case math.IsNaN(v):
		case v == 0:
			texts[i] = "0"
		case largest < 1e-4 || largest >= 1e12:
			texts[i] = strconv.FormatFloat(v, 'e', digits-1, 64)
		case math.Abs(v) < math.Pow10(-decimals):
			texts[i] = strconv.FormatFloat(v, 'g', 2, 64)
		case math.Abs(v) < math.Pow10(1-decimals) && !isExact([]float64{v}, decimals):
			texts[i] = strconv.FormatFloat(v, 'f', decimals+1, 64)
		default:
			texts[i] = strconv.FormatFloat(v, 'f', decimals, 64)
		}
	}
	return texts
}

func exponent(size float64) int { return int(math.Floor(math.Log10(size))) }

// isExact reports whether no number has more decimals than these.
func isExact(column []float64, decimals int) bool {
	return !slices.ContainsFunc(column, func(v float64) bool {
		_, fraction, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
		return len(fraction) > decimals
	})
}

func hidesDifference(column []float64, texts []string) bool {
	differ := func(a, b float64) bool { return math.Abs(a-b) > negligible*math.Abs(a) }
	for i, v := range column {
		// A persistence of 0.9996 is not one of 1.
		if shown, _ := strconv.ParseFloat(texts[i], 64); shown == 1 && v < 1 && differ(v, 1) {
			return true
		}
		for j := max(0, i-neighbours); j < i; j++ {
			if texts[i] == texts[j] && differ(v, column[j]) {
				return true
			}
		}
	}
	return false
}
