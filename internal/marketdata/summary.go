package marketdata

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Summary says what was read, and how.
type Summary struct {
	Files    []string    `json:"files"`
	Quotes   []string    `json:"quotes,omitempty"`
	Format   string      `json:"format"`
	Columns  []Column    `json:"columns"`
	Holds    string      `json:"holds"` // prices, returns, levels, trades or bars
	Rows     int         `json:"rows"`  // of data in the files
	Kept     int         `json:"kept"`
	First    market.Time `json:"first"`
	Last     market.Time `json:"last"`
	Spacing  string      `json:"spacing"`
	GapCount int         `json:"gap_count"`
	Gaps     []Gap       `json:"longest_gaps,omitempty"`
	Dropped  Dropped     `json:"dropped"`
	Jumps    []Jump      `json:"suspicious_jumps,omitempty"`
	Notes    []string    `json:"notes,omitempty"`
}

// Column is a column that was used.
type Column struct {
	Role   string `json:"role"`
	Name   string `json:"name,omitempty"`
	Number int    `json:"number"` // from 1
}

// Dropped counts what was left out, by cause.
type Dropped struct {
	Missing      int `json:"missing"`
	Repeated     int `json:"repeated"`
	Outside      int `json:"outside"` // from, to and hours
	OtherSymbols int `json:"other_symbols"`
	NotTrades    int `json:"not_trades"`
	Text         int `json:"text_lines"` // titles and footnotes, which are not among Rows
}

// Gap is a stretch without data, other than a night or a long weekend.
type Gap struct {
	From market.Time `json:"from"`
	To   market.Time `json:"to"`
}

// Jump is a move that may be a split or a bad value. It is reported, never removed.
type Jump struct {
	Time market.Time `json:"time"`
	Row  int         `json:"row"`  // among the rows kept, from 1
	From float64     `json:"from"` // 0 in a series of returns
	To   float64     `json:"to"`
	size float64
}

func (s *Summary) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(s.Notes, note) {
		s.Notes = append(s.Notes, note)
	}
}

// String returns the column's name, or its number if it has none.
func (c Column) String() string { return (&column{index: c.Number - 1, name: c.Name}).String() }

func (c Column) withRole() string { return fmt.Sprintf("%s: %v", c.Role, c) }

// String returns when the jump was, and between which values.
func (j Jump) String() string {
	when := j.Time.String()
	if j.Time == market.NoTime {
		when = "value " + strconv.Itoa(j.Row)
	}
	if j.From == 0 {
		return fmt.Sprintf("%s: %.6g", when, j.To)
	}
	return fmt.Sprintf("%s: %.6g to %.6g (%+.1f%%)", when, j.From, j.To, 100*(j.To/j.From-1))
}

// String returns the summary in one line.
func (s Summary) String() string {
	if len(s.Files) == 0 {
		return "nothing read"
	}
	line := fmt.Sprintf("%s from %s", words.Count(s.Kept, strings.TrimSuffix(s.Holds, "s")), filepath.Base(s.Files[0]))
	if len(s.Files) > 1 {
		line += " and " + words.Count(len(s.Files)-1, "more file")
	}
	if i := slices.IndexFunc(s.Columns, func(c Column) bool { return c.Role+"s" == s.Holds }); i >= 0 {
		line += fmt.Sprintf(" (%v)", s.Columns[i])
	}
	line += ", " + s.Spacing
	if s.First != market.NoTime {
		line += ", " + between(s.First, s.Last)
	}
	if s.GapCount > 0 {
		line += ", " + words.Count(s.GapCount, "gap")
	}
	if len(s.Jumps) > 0 {
		line += fmt.Sprintf("; largest suspicious jump at %v", s.Jumps[0])
	}
	return strings.Join(append([]string{line}, s.Notes...), "; ")
}

// Details returns the whole summary, one fact a line.
func (s Summary) Details() string {
	var text sections
	text.add("files", firstAndLast(s.Files)...)
	text.add("quotes", firstAndLast(s.Quotes)...)
	text.add("format", s.Format)
	text.add("columns", lines(s.Columns, Column.withRole)...)
	text.add("read", fmt.Sprintf("%s of %s", words.Count(s.Kept, strings.TrimSuffix(s.Holds, "s")), words.Count(s.Rows, "row")))
	if s.First != market.NoTime {
		text.add("range", between(s.First, s.Last))
	}
	text.add("spacing", s.Spacing)
	gaps := lines(s.Gaps, func(g Gap) string { return between(g.From, g.To) })
	if more := s.GapCount - len(gaps); more > 0 {
		gaps = append(gaps, fmt.Sprintf("and %d shorter", more))
	}
	text.add("gaps", orNone(gaps)...)
	text.add("dropped", orNone(s.Dropped.lines())...)
	text.add("jumps", orNone(lines(s.Jumps, Jump.String))...)
	text.add("notes", s.Notes...)
	return text.String()
}

// sections is text with titles in its margin.
type sections struct{ strings.Builder }

func (s *sections) add(title string, lines ...string) {
	for _, line := range lines {
		fmt.Fprintf(s, "%-9s %s\n", title, line)
		title = ""
	}
}

// between gives both ends a time of day if either has one.
func between(from, to market.Time) string {
	if from.OfDay() == 0 && to.OfDay() == 0 {
		return from.String() + " to " + to.String()
	}
	return from.Stamp() + " to " + to.Stamp()
}

func (d Dropped) lines() []string {
	var all []string
	for _, cause := range []struct {
		count     int
		noun, why string
	}{
		{d.Missing, "row", "without a value"}, {d.Repeated, "row", "repeated"}, {d.Outside, "row", "outside from, to and hours"},
		{d.OtherSymbols, "row", "of other tickers"}, {d.NotTrades, "row", "of quotes or other events"}, {d.Text, "line", "of titles or notes"},
	} {
		if cause.count > 0 {
			all = append(all, words.Count(cause.count, cause.noun)+" "+cause.why)
		}
	}
	return all
}

func lines[T any](items []T, line func(T) string) []string {
	var all []string
	for _, item := range items {
		all = append(all, line(item))
	}
	return all
}

func firstAndLast(files []string) []string {
	if len(files) <= listed {
		return files
	}
	return []string{files[0], fmt.Sprintf("%d more, and", len(files)-2), files[len(files)-1]}
}

func orNone(lines []string) []string {
	if len(lines) == 0 {
		return []string{"none"}
	}
	return lines
}
