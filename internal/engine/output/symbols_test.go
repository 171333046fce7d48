package output

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v15/parquet/metadata"

	"github.com/volsweep/volsweep/internal/engine/table"
)

func TestASymbolIsReadFromItsOwnRowGroups(t *testing.T) {
	const rows = groupRows / 2
	half := &table.Batch{Schema: table.Schema{{Name: "x", Type: table.Int}}, Columns: []table.Vector{{Ints: make([]int64, rows)}}, Len: rows}
	cell := func(symbol string) table.Labels {
		return table.Labels{{Name: SymbolColumn, Type: table.Text, Value: symbol}}
	}
	f := &Folder{Dir: t.TempDir()}
	w, err := f.Create(Table{Path: "t.parquet", Columns: half.Schema.Labelled(cell(""))})
	for _, symbol := range []string{"B", "A", "C", "D", "D", "E", "É", "Z"} {
		err = cmp.Or(err, w.Append(cell(symbol), half))
	}
	written, errClose := w.Close()
	if err := cmp.Or(err, errClose, w.Commit()); err != nil {
		t.Fatal(err)
	}
	for symbol, want := range map[string][2]int{"A": {1, rows}, "D": {2, 2 * rows}, "É": {1, rows}, "Z": {1, rows}, "F": {0, 0}} {
		var got [2]int // groups read, and rows found
		errGroups := f.scan(t.Context(), written, func(g *metadata.RowGroupMetaData) bool { return mayHold(g, symbol) }, []string{"x"}, func(*table.Batch) error {
			got[0]++
			return nil
		})
		errRows := f.ScanSymbol(t.Context(), written, symbol, func(b *table.Batch) error {
			if slices.ContainsFunc(b.Columns[1].Texts, func(s string) bool { return s != symbol }) {
				return fmt.Errorf("rows of another symbol")
			}
			got[1] += b.Len
			return nil
		}, "x")
		if err := cmp.Or(errGroups, errRows); err != nil || got != want {
			t.Errorf("%s: got %v, %v; want %v", symbol, got, err, want)
		}
	}
}
