package study

import (
	"fmt"
	"slices"
	"strings"
)

// Distinct returns the values of a list parameter in rising order, each once.
func Distinct[T int | float64](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}

// ListYears writes rising years as runs: 2001 to 2003, 2007.
func ListYears(years []int) string {
	var runs []string
	first := 0
	for i, year := range years {
		if i+1 == len(years) || years[i+1] != year+1 {
			runs, first = append(runs, YearSpan(years[first], year)), i+1
		}
	}
	return strings.Join(runs, ", ")
}

// YearSpan writes a run of years.
func YearSpan(first, last int) string {
	if first == last {
		return fmt.Sprint(first)
	}
	return fmt.Sprintf("%d to %d", first, last)
}
