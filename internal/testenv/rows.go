package testenv

import (
	"strconv"
	"strings"
	"testing"
)

// ReferenceRows returns the numbers of a CSV file of expected values, without its header.
func ReferenceRows(t testing.TB, name string) [][]float64 {
	t.Helper()
	var rows [][]float64
	for _, line := range strings.Fields(string(ReferenceFile(t, name)))[1:] {
		var row []float64
		for field := range strings.SplitSeq(line, ",") {
			x, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			row = append(row, x)
		}
		rows = append(rows, row)
	}
	return NotEmpty(t, rows)
}
