package volsweep

import (
	"context"

	"github.com/volsweep/volsweep/internal/engine/output"
)

// Folder is an output folder. Its field Dir says where it is, and the others
// are those of its manifest.json, among them Jobs, Stages, Warnings and Failures.
type Folder = output.Folder

// Open opens the output folder of a run that has finished.
func Open(dir string) (*Folder, error) { return output.Open(dir) }

// Scan streams the rows of the table named STAGE.TABLE. R is a struct whose
// fields name the columns that are wanted, in `col` tags as in package kind.
// A null is read as NaN, market.NoTime or a nil *int or *bool.
func Scan[R any](ctx context.Context, folder *Folder, table string, yield func(R) error) error {
	return output.ScanRows(ctx, folder, table, yield)
}

// ReadAll returns all that [Scan] would yield.
func ReadAll[R any](ctx context.Context, folder *Folder, table string) ([]R, error) {
	return output.ReadRows[R](ctx, folder, table)
}
