package kind

import (
	"slices"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Table is an output table whose rows are the struct R.
type Table[R any] struct {
	table *work.TableInfo
	rows  table.Rows[R]
}

// AnyTable is a [Table] of any rows.
type AnyTable interface{ info() *work.TableInfo }

func (t Table[R]) info() *work.TableInfo { return t.table }

// Tables lists the tables of a kind.
type Tables []AnyTable

func (tables Tables) infos() (infos []*work.TableInfo) {
	for _, t := range tables {
		infos = append(infos, t.info())
	}
	return infos
}

// NewTable declares a table. Its name becomes that of a Parquet file.
func NewTable[R any](name, doc string) Table[R] {
	rows := table.RowsOf[R]()
	return Table[R]{table: &work.TableInfo{Name: name, Doc: doc, Schema: rows.Schema}, rows: rows}
}

// AsHeadline marks one of the few tables that answer the user's question. If
// it is small, the report shows it, and `volsweep show DIR --tables` prints it.
func (t Table[R]) AsHeadline() Table[R] {
	t.table.Headline = true
	return t
}

// AsData says how a table serves as a later stage's data.
type AsData struct {
	Column         string // the series; its times are the column "time", if there is one
	market.Meaning        // what that column holds
	Trades         bool   // the table has the columns of market.Trade instead
	Compounds      bool   // the column holds log returns, so it can stand for prices
	// Histories names an integer column that tells several series apart. One job
	// writes all of a history, and the later stage gets one cell for each.
	Histories string
}

// AsData lets later stages read the table as their data.
func (t Table[R]) AsData(data AsData) Table[R] {
	t.table.Data = new(work.AsData(data))
	return t
}

// Emit appends a row. If the store fails, the job's context ends and the job
// reports that error.
func (t Table[R]) Emit(c *Job, row R) {
	c.job.Emit(t.table, func(b *table.Batch) { t.rows.Append(b, &row) })
}

// Scan yields, in order, the rows that the jobs which c waited for wrote to the table.
func (t Table[R]) Scan(c *Job, yield func(R) error) error {
	visitor := result.Only(t.table.Name, func(b *table.Batch) error { return t.rows.Scan(b, yield) })
	return c.job.Visit(func(step *work.Step) bool { return slices.Contains(step.Tables, t.table) }, visitor)
}
