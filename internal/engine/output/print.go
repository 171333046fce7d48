package output

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Formats are the forms in which Print writes a table.
var Formats = []string{"table", "csv", "json", "arrow"}

// Print streams a table. All formats but the first carry full precision.
func (f *Folder) Print(ctx context.Context, out io.Writer, t Table, format string) error {
	buffered := bufio.NewWriter(out)
	if format == "arrow" {
		stream := ipc.NewWriter(buffered, ipc.WithSchema(t.Columns.Arrow()))
		err := f.Scan(ctx, t, func(b *table.Batch) error { return stream.Write(b.Arrow()) })
		if err != nil {
			return err
		}
		return cmp.Or(stream.Close(), buffered.Flush())
	}
	timed, err := f.timedColumns(ctx, t)
	if err != nil {
		return err
	}
	text, printer := (*table.Batch).Text, map[string]newPrinter{"csv": newCSV, "json": newJSON}[format]
	if printer == nil {
		text, printer = (*table.Batch).Short, newAligned
	}
	row, end := printer(buffered, t.Columns)
	cells := make([]string, len(t.Columns))
	err = f.Scan(ctx, t, func(b *table.Batch) (err error) {
		for n := 0; n < b.Len && err == nil; n++ {
			for i := range cells {
				if timed[b.Schema[i].Name] {
					cells[i] = market.Time(b.Columns[i].Ints[n]).Stamp()
				} else {
					cells[i] = text(b, i, n)
				}
			}
			err = row(cells)
		}
		return err
	})
	if err != nil {
		return err
	}
	return cmp.Or(end(), buffered.Flush())
}

// timedColumns finds the time columns that hold more than dates, so that a
// whole column is written one way.
func (f *Folder) timedColumns(ctx context.Context, t Table) (map[string]bool, error) {
	timed := map[string]bool{}
	var names []string
	for _, column := range t.Columns {
		if column.Type == table.Time {
			names = append(names, column.Name)
		}
	}
	if names == nil {
		return timed, nil
	}
	return timed, f.Scan(ctx, t, func(b *table.Batch) error {
		for i, name := range names {
			timed[name] = timed[name] || slices.ContainsFunc(b.Columns[i].Ints, func(at int64) bool {
				return at != table.Null && market.Time(at).OfDay() != 0
			})
		}
		return nil
	}, names...)
}

// newPrinter starts a table. Errors of the output stick to it, and show at its Flush.
type newPrinter func(out *bufio.Writer, columns table.Schema) (row func(cells []string) error, end func() error)

func newCSV(out *bufio.Writer, columns table.Schema) (func([]string) error, func() error) {
	w := csv.NewWriter(out)
	_ = w.Write(columns.Names())
	row := func(cells []string) error {
		for i, cell := range cells {
			// A spreadsheet would run such text as a formula.
			if columns[i].Type == table.Text && strings.IndexAny(cell, "=+-@\t\r") == 0 {
				cells[i] = "'" + cell
			}
		}
		return w.Write(cells)
	}
	return row, func() error {
		w.Flush()
		return w.Error()
	}
}

func newJSON(out *bufio.Writer, columns table.Schema) (func([]string) error, func() error) {
	quote := func(text string) string {
		quoted, _ := json.Marshal(text)
		return string(quoted)
	}
	separator, keys := "", columns.Names()
	for i := range keys {
		keys[i] = quote(keys[i]) + ":"
	}
	_ = out.WriteByte('[')
	row := func(cells []string) error {
		for i, cell := range cells {
			switch kind := columns[i].Type; {
			case cell == "" && kind != table.Text:
				cell = "null"
			case kind == table.Text || kind == table.Time:
				cell = quote(cell)
			}
			cells[i] = keys[i] + cell
		}
		_, err := out.WriteString(separator + "\n{" + strings.Join(cells, ",") + "}")
		separator = ","
		return err
	}
	return row, func() error {
		_, err := out.WriteString("\n]\n")
		return err
	}
}

func newAligned(out *bufio.Writer, columns table.Schema) (func([]string) error, func() error) {
	const block = 10_000 // rows aligned together, which bounds the memory
	w, rows := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight), 0
	row := func(cells []string) error {
		for _, cell := range cells {
			_, _ = io.WriteString(w, cmp.Or(Printable(cell), "-")+"\t")
		}
		_, err := io.WriteString(w, "\n")
		rows++
		if rows%block == 0 {
			return w.Flush()
		}
		return err
	}
	_ = row(columns.Names())
	return row, w.Flush
}

// Printable keeps text from steering a terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
