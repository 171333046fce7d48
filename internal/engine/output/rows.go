package output

import (
	"context"
	"fmt"

	"github.com/volsweep/volsweep/internal/engine/table"
)

// ScanRows streams the table STAGE.TABLE into structs, and reads only their columns.
func ScanRows[R any](ctx context.Context, f *Folder, name string, yield func(R) error) error {
	t, err := f.Find(name)
	if err != nil {
		return err
	}
	rows := table.RowsOf[R]()
	if len(rows.Schema) == 0 {
		return fmt.Errorf("%T names no column of %s; give its fields a tag such as `col:%q`", *new(R), name, t.Columns[0].Name)
	}
	// An empty batch finds a wrong name or type even in a table without rows.
	if err := rows.Scan(table.NewBatch(t.Columns), yield); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return f.Scan(ctx, t, func(b *table.Batch) error { return rows.Scan(b, yield) }, rows.Schema.Names()...)
}

// ReadRows returns all that ScanRows would yield.
func ReadRows[R any](ctx context.Context, f *Folder, name string) (rows []R, _ error) {
	err := ScanRows(ctx, f, name, func(row R) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}
