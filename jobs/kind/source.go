package kind

import (
	"encoding/json"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
)

// Source is rows that a cell can read: its data, or an earlier stage's table.
// As a parameter it takes STAGE.TABLE, and holds the rows of every cell there
// whose grid values agree with this cell's. Pass it to a job in its arguments.
type Source struct{ rows work.Source }

// Has reports whether the rows have a column, of their own or from their grid.
func (s Source) Has(column string) bool { return s.rows.Has(column) }

// String returns the name that the spec gave. It is empty inside a job, so
// that renaming a stage keeps its jobs.
func (s Source) String() string { return s.rows.Name }

// MarshalJSON implements json.Marshaler.
func (s Source) MarshalJSON() ([]byte, error) { return json.Marshal(s.rows) }

// UnmarshalJSON implements json.Unmarshaler.
func (s *Source) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &s.rows) }

// Reader is a [Planner], a [Job] or their [Inputs].
type Reader interface{ inputs() *work.Inputs }

// Scan streams a source's rows. It matches the columns of R by name, and
// ignores the source's others.
func Scan[R any](c Reader, source Source, yield func(R) error) error {
	in, rows := c.inputs(), table.RowsOf[R]()
	return source.rows.Batches(in.Context, in.Store, func(b *table.Batch) error { return rows.Scan(b, yield) })
}

// ReadAll returns all that [Scan] would yield.
func ReadAll[R any](c Reader, source Source) ([]R, error) {
	var rows []R
	err := Scan(c, source, func(row R) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}
