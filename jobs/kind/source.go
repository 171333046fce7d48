package kind

import (
	"encoding/json"
	"errors"
	"math"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Source is rows that a cell can read: its data, or an earlier stage's table.
// As a parameter it takes STAGE.TABLE, and holds the rows of every cell there
// whose grid values agree with this cell's. Pass it to a job in its arguments.
// A parameter of type []Source takes one STAGE.TABLE or a list, from any stages.
type Source struct{ rows work.Source }

// Has reports whether the rows have a column, of their own or from their grid.
func (s Source) Has(column string) bool { return s.rows.Has(column) }

// String returns the name that the spec gave. It is empty inside a job, so
// that renaming a stage keeps its jobs.
func (s Source) String() string { return s.rows.Name }

// Cell is one cell of an earlier stage, with its rows of a table.
type Cell struct {
	Stage, Kind string
	Data        string    // the data entry or STAGE.TABLE that it read, if any
	Symbol      string    // empty unless that data has symbols
	Grid        []Setting // the other values that lead its rows, in their order
	Params      []Setting // every parameter that it used, gridded ones and defaults too
	Rows        Source
}

// Setting is a name with its value, as a spec would give it.
type Setting struct{ Name, Value string }

// Cells splits a parameter's table into the earlier cells that wrote it, in
// their order. Call it in Plan: inside a job a cell has only its Rows, because
// names are no part of a job's key. A name that is to reach a result must
// therefore be passed in a step's arguments.
func (s Source) Cells() []Cell {
	cells := make([]Cell, len(s.rows.Shares))
	for i, share := range s.rows.Shares {
		if share.Maker != nil {
			cells[i] = cellOf(share.Maker)
		}
		cells[i].Rows = s
		cells[i].Rows.rows.Shares = []work.Share{share}
	}
	return cells
}

func cellOf(m *work.Maker) Cell {
	cell := Cell{Stage: m.Stage, Kind: m.Kind, Data: m.Data, Symbol: m.Symbol}
	for _, label := range m.Grid {
		cell.Grid = append(cell.Grid, Setting{Name: label.Name, Value: label.Value})
	}
	for _, value := range m.Params {
		cell.Params = append(cell.Params, Setting{Name: value.Field.Key, Value: value.String()})
	}
	return cell
}

// MarshalJSON implements json.Marshaler.
func (s Source) MarshalJSON() ([]byte, error) { return json.Marshal(s.rows) }

// UnmarshalJSON implements json.Unmarshaler.
func (s *Source) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &s.rows) }

// Forecasts reads a parameter that has the tag file:"forecasts". In Plan its
// String is the name of the file.
func (s Source) Forecasts(c Reader) (market.Forecasts, error) {
	if !s.rows.File || !s.Has("var") {
		return market.Forecasts{}, errors.New(`the source is not a file of forecasts; give its parameter the tag file:"forecasts"`)
	}
	all := market.Forecasts{Dated: s.rows.Dated, Multiply: s.rows.Data.Multiply}
	shift := math.Log(all.Multiply) // a density thins as its returns are stretched
	err := Scan(c, s, func(f market.Forecast) error {
		f.VaR, f.ES, f.Realized = all.Multiply*f.VaR, all.Multiply*f.ES, all.Multiply*f.Realized
		f.LogScore -= shift
		all.Rows = append(all.Rows, f)
		return nil
	})
	return all, err
}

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
