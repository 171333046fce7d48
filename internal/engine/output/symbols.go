package output

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/apache/arrow/go/v15/parquet/metadata"

	"github.com/volsweep/volsweep/internal/engine/table"
)

// ScanSymbol is Scan for the rows of one symbol, in a table of a stage that has
// symbols. It reads only the row groups that can hold them.
func (f *Folder) ScanSymbol(ctx context.Context, t Table, symbol string, yield func(*table.Batch) error, columns ...string) error {
	name := t.Columns[0].Name
	if columns != nil && !slices.Contains(columns, name) {
		columns = append(slices.Clip(columns), name)
	}
	wanted := func(group *metadata.RowGroupMetaData) bool { return mayHold(group, symbol) }
	return f.scan(ctx, t, wanted, columns, func(b *table.Batch) error {
		symbols := b.Columns[b.Schema.Index(name)].Texts
		b.Filter(func(row int) bool { return symbols[row] == symbol })
		if b.Len == 0 {
			return nil
		}
		return yield(b)
	})
}

// mayHold asks the statistics of a row group's first column, if it has any.
func mayHold(group *metadata.RowGroupMetaData, symbol string) bool {
	chunk, err := group.ColumnChunk(0)
	if err != nil {
		return true
	}
	stats, _ := chunk.Statistics()
	texts, ok := stats.(*metadata.ByteArrayStatistics)
	if !ok || !texts.HasMinMax() || len(texts.Max()) == 0 {
		return true
	}
	return string(texts.Min()) <= symbol && symbol <= string(texts.Max())
}

// ShortSymbol returns a symbol as people see it: printable, and without its
// middle if it is long.
func ShortSymbol(symbol string) string {
	const head, tail = 15, 8
	runes := []rune(symbol)
	if len(runes) > head+1+tail {
		runes = slices.Concat(runes[:head], []rune{'…'}, runes[len(runes)-tail:])
	}
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = ' '
		}
	}
	return string(runes)
}

// Few names the first three of some items, and counts the rest.
func Few(items []string, name func(string) string) string {
	var names []string
	for _, item := range items[:min(len(items), 3)] {
		names = append(names, name(item))
	}
	if more := len(items) - len(names); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), more)
	}
	return strings.Join(names, ", ")
}
