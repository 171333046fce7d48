package marketdata

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Universe says what was read for an entry with symbols. It counts, and names
// only a few cases of each kind, so its size does not grow with the symbols.
type Universe struct {
	Path       string      `json:"path"`
	Files      int         `json:"files"`
	Layout     string      `json:"layout"`  // wide, long, one a file, or several of these
	Format     string      `json:"format"`  // of the first symbol that was read
	Columns    []Column    `json:"columns"` // likewise
	Holds      string      `json:"holds"`
	Symbols    int         `json:"symbols"` // with those that cannot be read
	Unreadable int         `json:"unreadable"`
	Kept       int         `json:"kept"` // values of all the symbols
	First      market.Time `json:"first"`
	Last       market.Time `json:"last"`
	Spacing    string      `json:"spacing"` // of most symbols
	Shortest   Length      `json:"shortest"`
	Longest    Length      `json:"longest"`

	Faults  Cases    `json:"faults,omitzero"`
	Gaps    Cases    `json:"gaps,omitzero"`
	Jumps   Cases    `json:"suspicious_jumps,omitzero"`
	Remarks Cases    `json:"remarks,omitzero"` // notes on some symbols only
	Notes   []string `json:"notes,omitempty"`  // on the entry, or on every symbol
}

// Length is how many values a symbol has.
type Length struct {
	Symbol string `json:"symbol"`
	Kept   int    `json:"kept"`
}

// Cases counts the symbols that something is true of, and has the worst few.
type Cases struct {
	Count int    `json:"count"`
	Worst []Case `json:"worst"`
}

// Case is something to say of one symbol.
type Case struct {
	Symbol string `json:"symbol"`
	Text   string `json:"text"`
	size   float64
}

func (c *Cases) add(symbol, text string, size float64) {
	c.Count++
	c.Worst = largest(c.Worst, Case{Symbol: symbol, Text: text, size: size}, func(c Case) float64 { return c.size })
}

// tally makes a Universe from its symbols.
type tally struct {
	Universe
	spacings map[string]int
	noted    []notedSymbol
	common   []string // the notes that every symbol so far has
}

type notedSymbol struct {
	name    string
	notes   []string
	dropped int
}

func (g *gathering) universe() *tally {
	u := Universe{Path: g.Path, Files: len(g.tables), Layout: strings.Join(slices.Sorted(maps.Keys(g.layouts)), " and "), Notes: g.notes.Notes}
	if more := len(u.Notes) - listed; more > 0 {
		u.Notes = append(u.Notes[:listed], "and "+words.Count(more, "more such note"))
	}
	return &tally{Universe: u, spacings: map[string]int{}}
}

func (u *tally) add(symbol Symbol) {
	u.Symbols++
	if symbol.Err != nil {
		u.Unreadable++
		u.Faults.add(symbol.Name, symbol.Err.Error(), 0)
		return
	}
	s, length := symbol.Summary, Length{Symbol: symbol.Name, Kept: symbol.Summary.Kept}
	if u.Kept == 0 {
		u.Format, u.Columns, u.Holds, u.common = s.Format, s.Columns, s.Holds, slices.Clone(s.Notes)
		u.First, u.Last, u.Shortest = s.First, s.Last, length
	}
	u.Kept, u.First, u.Last = u.Kept+s.Kept, min(u.First, s.First), max(u.Last, s.Last)
	if s.Kept < u.Shortest.Kept {
		u.Shortest = length
	}
	if s.Kept > u.Longest.Kept {
		u.Longest = length
	}
	u.spacings[s.Spacing]++
	if u.spacings[s.Spacing] > u.spacings[u.Spacing] {
		u.Spacing = s.Spacing
	}
	if len(s.Gaps) > 0 {
		u.Gaps.add(symbol.Name, between(s.Gaps[0].From, s.Gaps[0].To), float64(s.Gaps[0].To-s.Gaps[0].From))
	}
	if len(s.Jumps) > 0 {
		u.Jumps.add(symbol.Name, s.Jumps[0].String(), s.Jumps[0].size)
	}
	u.common = slices.DeleteFunc(u.common, func(note string) bool { return !slices.Contains(s.Notes, note) })
	if len(s.Notes) > 0 {
		u.noted = append(u.noted, notedSymbol{name: symbol.Name, notes: slices.Clone(s.Notes), dropped: s.Dropped.Missing + s.Dropped.Repeated})
	}
}

func (u *tally) finish() {
	u.Notes = append(u.Notes, u.common...)
	for _, symbol := range u.noted {
		own := slices.DeleteFunc(symbol.notes, func(note string) bool { return slices.Contains(u.common, note) })
		if len(own) > 0 {
			u.Remarks.add(symbol.name, strings.Join(own, "; "), float64(symbol.dropped))
		}
	}
}

func (l Length) String() string { return fmt.Sprintf("%d (%s)", l.Kept, plainName(l.Symbol)) }

// plainName quotes a name only if it is long or would disturb a terminal.
func plainName(name string) string {
	if quoted := words.Quote(name); quoted != `"`+name+`"` {
		return quoted
	}
	return name
}

func (u Universe) lengths() string {
	if u.Shortest.Kept == u.Longest.Kept {
		return words.Count(u.Longest.Kept, strings.TrimSuffix(u.Holds, "s")) + " each"
	}
	return fmt.Sprintf("%v to %v %s each", u.Shortest, u.Longest, u.Holds)
}

// String returns the universe in one line.
func (u Universe) String() string {
	if u.Symbols == 0 {
		return "nothing read"
	}
	line := fmt.Sprintf("%s from %s (%s), %s", words.Count(u.Symbols, "symbol"), filepath.Base(u.Path), u.Layout, u.Spacing)
	if u.First != market.NoTime {
		line += ", " + between(u.First, u.Last)
	}
	parts := []string{line + ", " + u.lengths()}
	if u.Unreadable > 0 {
		parts = append(parts, fmt.Sprintf("%d cannot be read", u.Unreadable))
	}
	if u.Jumps.Count > 0 {
		parts = append(parts, fmt.Sprintf("%d with suspicious jumps", u.Jumps.Count))
	}
	if u.Remarks.Count > 0 {
		parts = append(parts, fmt.Sprintf("%d with notes", u.Remarks.Count))
	}
	return strings.Join(append(parts, u.Notes...), "; ")
}

// Details returns the whole universe, one fact a line.
func (u Universe) Details() string {
	var text sections
	files := u.Path
	if u.Files > 1 {
		files += fmt.Sprintf(" (%d files)", u.Files)
	}
	text.add("files", files)
	text.add("format", u.Format)
	text.add("layout", u.Layout)
	text.add("columns", lines(u.Columns, func(c Column) string {
		if u.Layout == wideLayout && c.Role+"s" == u.Holds {
			return fmt.Sprintf("%s: %v, and the like for each symbol", c.Role, c)
		}
		return c.withRole()
	})...)
	text.add("read", fmt.Sprintf("%d of %s, %s", u.Symbols-u.Unreadable, words.Count(u.Symbols, "symbol"), words.Count(u.Kept, strings.TrimSuffix(u.Holds, "s"))))
	text.add("lengths", u.lengths())
	if u.First != market.NoTime {
		text.add("range", between(u.First, u.Last))
	}
	text.add("spacing", u.Spacing)
	text.add("faults", orNone(u.Faults.lines())...)
	text.add("gaps", orNone(u.Gaps.lines())...)
	text.add("jumps", orNone(u.Jumps.lines())...)
	text.add("notes", slices.Concat(u.Notes, u.Remarks.lines())...)
	return text.String()
}

func (c Cases) lines() []string {
	all := lines(c.Worst, func(c Case) string { return plainName(c.Symbol) + ": " + c.Text })
	if more := c.Count - len(all); more > 0 {
		all = append(all, "and "+words.Count(more, "more symbol"))
	}
	return all
}
