package summary

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

func roundFinding(column []float64) []string { return Round(column, 3) }

// The verdicts.
const (
	rejected    = "rejected"
	notRejected = "not rejected"
	gain        = "a gain"
	loss        = "a loss"
	unclearGain = "no clear gain"
	unclearLoss = "a loss within noise"
)

// measure puts one value of a finding into words.
type measure struct {
	figure.Value
	rows          *table.Batch
	column, noise int // noise is -1 without a standard error
	isNumber      bool
}

func newMeasure(rows *table.Batch, v figure.Value) *measure {
	return &measure{
		Value: v, rows: rows, isNumber: work.HasNumbers(rows.Schema, v.Column),
		column: rows.Schema.Index(v.Column), noise: rows.Schema.Index(v.Error),
	}
}

func (m *measure) heading() Heading {
	return Heading{Name: cmp.Or(m.Label, m.Column), Doc: m.rows.Schema[m.column].Doc, IsText: !m.isNumber || m.As != figure.Plain}
}

func (m *measure) number(row int) float64 { return m.rows.Number(m.column, row) }

func (m *measure) standardError(row int) float64 {
	if m.noise < 0 {
		return math.NaN()
	}
	return m.rows.Number(m.noise, row)
}

// round writes numbers in the value's unit.
func (m *measure) round(numbers []float64, write func([]float64) []string) []string {
	if !m.Percent {
		return write(numbers)
	}
	percents := make([]float64, len(numbers))
	for i, v := range numbers {
		percents[i] = 100 * v
	}
	texts := write(percents)
	for i := range texts {
		if texts[i] != "" {
			texts[i] += "%"
		}
	}
	return texts
}

func (m *measure) alone(v float64) string {
	if m.As == figure.PValue {
		return fmt.Sprintf("%.2g", v)
	}
	return m.round([]float64{v}, roundFinding)[0]
}

// median is NaN if no row has a number.
func (m *measure) median(rows []int) float64 {
	var numbers []float64
	for _, row := range rows {
		if v := m.number(row); !math.IsNaN(v) {
			numbers = append(numbers, v)
		}
	}
	n := len(numbers)
	if n == 0 {
		return math.NaN()
	}
	slices.Sort(numbers)
	return numbers[(n-1)/2]/2 + numbers[n/2]/2
}

// cells returns the value of each group.
func (m *measure) cells(groups []*rowGroup) []string {
	medians := make([]float64, len(groups))
	for i, g := range groups {
		medians[i] = m.median(g.rows)
	}
	cells := m.round(medians, roundFinding)
	for i, g := range groups {
		switch {
		case m.isNumber && cells[i] == "":
		case len(g.rows) == 1:
			cells[i] = m.single(g.rows[0], cells[i])
		case !m.isNumber || m.As == figure.PValue:
			cells[i] = m.count(g.rows)
		case m.As == figure.Profit:
			cells[i] += ", " + m.count(g.rows)
		}
	}
	return cells
}

// single words one row, whose number has been rounded with those of its column.
func (m *measure) single(row int, rounded string) string {
	if se := m.standardError(row); se > 0 {
		rounded = strings.Join(m.round([]float64{m.number(row), se}, roundWithError), " ± ")
	}
	switch {
	case !m.isNumber:
		return m.word(row)
	case m.As == figure.PValue:
		return fmt.Sprintf("%s (p %s)", m.word(row), m.alone(m.number(row)))
	case m.As == figure.Profit:
		return rounded + ", " + m.word(row)
	}
	return rounded
}

// word returns a row's text or verdict, or "" if it is null.
func (m *measure) word(row int) string {
	v := m.number(row)
	switch {
	case m.rows.IsNull(m.column, row):
		return ""
	case m.rows.Schema[m.column].Type == table.Bool && v == 0:
		return "no"
	case m.rows.Schema[m.column].Type == table.Bool:
		return "yes"
	case !m.isNumber:
		return output.ShortSymbol(m.rows.Text(m.column, row))
	case m.As == figure.PValue && v < Significance:
		return rejected
	case m.As == figure.PValue:
		return notRejected
	}
	return m.profit(v, m.standardError(row))
}

func (m *measure) profit(v, se float64) string {
	switch {
	case v < 0 && -v < 2*se:
		return unclearLoss
	case v < 0:
		return loss
	case v > 2*se, v > 0 && m.Error == "":
		return gain
	}
	return unclearGain // also if its error is null
}

// count words several rows by how many have each text or verdict.
func (m *measure) count(rows []int) string {
	counts, total := map[string]int{}, 0
	for _, row := range rows {
		if word := m.word(row); word != "" {
			counts[word]++
			total++
		}
	}
	switch {
	case total == 0:
		return ""
	case m.As == figure.PValue:
		return fmt.Sprintf("%s in %d of %d", rejected, counts[rejected], total)
	case m.As == figure.Profit:
		return fmt.Sprintf("%d of %d lose, %d gain beyond noise", counts[loss]+counts[unclearLoss], total, counts[gain])
	}
	words := slices.Sorted(maps.Keys(counts))
	if counts[words[0]] == len(rows) {
		return words[0]
	}
	slices.SortStableFunc(words, func(a, b string) int { return counts[b] - counts[a] })
	var parts []string
	for _, word := range words[:min(len(words), 3)] {
		parts = append(parts, fmt.Sprintf("%d %s", counts[word], word))
	}
	if len(words) > len(parts) {
		parts = append(parts, "…")
	}
	return strings.Join(parts, ", ")
}

// rejects reports whether the value is a test that rejects in some of the rows.
func (m *measure) rejects(rows []int) bool {
	return m.As == figure.PValue && slices.ContainsFunc(rows, func(row int) bool { return m.word(row) == rejected })
}

// span words all the groups: the range of their numbers, or the count of their verdicts.
func (m *measure) span(groups []*rowGroup) string {
	var rows []int
	var medians []float64
	for _, g := range groups {
		rows = append(rows, g.rows...)
		if v := m.median(g.rows); !math.IsNaN(v) {
			medians = append(medians, v)
		}
	}
	if !m.isNumber || m.As != figure.Plain {
		return m.count(rows)
	}
	ends := m.round([]float64{slices.Min(medians), slices.Max(medians)}, roundFinding)
	return strings.Join(slices.Compact(ends), " to ")
}
