package jobs

import "slices"

// distinct returns the values of a list parameter in rising order, each once.
func distinct[T int | float64](values []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(values)))
}
