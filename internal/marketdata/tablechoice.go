package marketdata

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// allTables is the value of the option table that reads on wherever the header comes again.
const allTables = "all"

// extent says which of a file's tables is read.
type extent struct {
	joins     bool
	summaries int     // blocks above the first table
	chosen    int     // among the tables, from 0
	firstRow  int     // the line of its first figures
	tables    []block // known once the file has been scanned to its end
}

// sampleTable returns the first rows of the table that the option table names,
// and apart from them the rows of the summaries above it.
func (l *layout) sampleTable(choice string) (rows, summaries []sampleRow, err error) {
	l.joins = choice == allTables
	o, from := outline{joins: l.joins}, 0
	if choice != "" && !l.joins {
		_, err = l.Scan(func(line int, cells [][]byte) error {
			o.add(line, cells)
			return nil
		})
		if err != nil {
			return nil, nil, err
		}
		l.summaries = o.summaries()
		l.chosen, err = l.findTable(o.blocks[l.summaries:], choice)
		if err != nil {
			return nil, nil, err
		}
		if l.chosen > 0 {
			from = o.blocks[l.summaries+l.chosen].from
		}
	}
	rows, err = l.sample(from)
	if o.blocks == nil {
		for _, r := range rows {
			o.add(r.line, r.cells)
		}
		l.summaries = o.summaries()
	}
	if err != nil || o.blocks == nil {
		return rows, nil, err
	}
	at, end := l.summaries+l.chosen, math.MaxInt
	if at+1 < len(o.blocks) {
		end = o.blocks[at+1].from
	}
	b := o.blocks[at]
	// A few figures right above a header may be part of it, as are tickers that are numbers.
	if at > 0 && (b.apart || o.blocks[at-1].rows > dataInNotes) {
		from = b.from
	}
	l.firstRow = b.first
	return rows[rowsBefore(rows, from):rowsBefore(rows, end)], rows[:rowsBefore(rows, from)], nil
}

func rowsBefore(rows []sampleRow, line int) int {
	n, _ := slices.BinarySearchFunc(rows, line, func(r sampleRow, line int) int { return r.line - line })
	return n
}

// findTable takes a number from 1, a title, or a part that only one title has.
func (l *layout) findTable(tables []block, choice string) (int, error) {
	if n, err := strconv.Atoi(choice); err == nil && n >= 1 && n <= max(1, len(tables)) {
		return n - 1, nil
	}
	wanted := words.Fold(choice)
	for _, matches := range []func(title, wanted string) bool{strings.EqualFold, strings.Contains} {
		var found []int
		for i, b := range tables {
			if matches(words.Fold(b.title), wanted) && len(wanted) > 2 {
				found = append(found, i)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	return 0, optionErrorf("table", "%q does not name one table of %s; set table to the number of one: %s", choice, l.Name, listTables(tables))
}

func listTables(tables []block) string {
	const most = 12
	var names []string
	for i, b := range tables[:min(len(tables), most)] {
		name := fmt.Sprintf("%d at line %d", i+1, b.first)
		if b.title != "" {
			name = fmt.Sprintf("%d %s", i+1, words.Quote(b.title))
		}
		names = append(names, name)
	}
	if len(tables) > most {
		names = append(names, "and so on")
	}
	return strings.Join(names, ", ")
}

// scanBody visits the rows from the table's first row of data down to the next table's.
func (l *layout) scanBody(ctx context.Context, visit source.Visit) error {
	o, first, n, ended := outline{joins: l.joins}, l.body[0].line, 0, false
	_, err := l.Scan(func(line int, cells [][]byte) error {
		n++
		if n%pollRows == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if o.add(line, cells) && line > l.firstRow && len(o.blocks) > 1 {
			ended = true
		}
		if line < first || ended {
			return nil
		}
		return visit(line, cells)
	})
	l.tables = o.blocks[min(l.summaries, len(o.blocks)):]
	return err
}

func (d *dataset) noteTables(l *layout) {
	if len(l.tables) > 1 {
		d.summary.note("only table %d of the %d in %s was read; set table to pick another: %s",
			l.chosen+1, len(l.tables), filepath.Base(l.Name), listTables(l.tables))
	}
}
