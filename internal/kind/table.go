package kind

import (
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// TableInfo describes an output table.
type TableInfo struct {
	Name, Doc string
	Schema    table.Schema
	Headline  bool    // printed when a run ends, and shown in the report, if small
	Data      *AsData // nil unless a later stage may read it as data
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

// Table is an output table whose rows are R.
type Table[R any] struct {
	*TableInfo
	rows table.Rows[R]
}

// NewTable declares a table.
func NewTable[R any](name, doc string) Table[R] {
	rows := table.RowsOf[R]()
	return Table[R]{&TableInfo{Name: name, Doc: doc, Schema: rows.Schema}, rows}
}

// AsHeadline marks one of the few tables that answer the user's question.
func (t Table[R]) AsHeadline() Table[R] {
	t.Headline = true
	return t
}

// AsData lets later stages read the table as their data.
func (t Table[R]) AsData(data AsData) Table[R] {
	t.Data = &data
	return t
}

// Emit appends a row. If the store fails, the job's context ends and the job
// reports that error.
func (t Table[R]) Emit(c *Job, row R) {
	i := slices.Index(c.step.tables, t.TableInfo)
	if i < 0 {
		panic(fmt.Sprintf("kind: step %s does not declare the table %s", c.step.name, t.Name))
	}
	if c.batches[i] == nil {
		c.batches[i] = table.NewBatch(t.Schema)
	}
	t.rows.Append(c.batches[i], &row)
	if c.batches[i].Len == result.BatchRows {
		c.flush(i)
	}
}

// Scan yields, in order, the rows that the jobs before c wrote to the table.
func (t Table[R]) Scan(c *Job, yield func(R) error) error {
	visitor := result.Only(t.Name, func(b *table.Batch) error { return t.rows.Scan(b, yield) })
	return c.visit(func(step *stepInfo) bool { return slices.Contains(step.tables, t.TableInfo) }, visitor)
}

// Tables lists tables of any row types.
type Tables []interface{ info() *TableInfo }

func (t *TableInfo) info() *TableInfo { return t }

func (ts Tables) infos() []*TableInfo {
	infos := make([]*TableInfo, len(ts))
	for i, t := range ts {
		infos[i] = t.info()
	}
	return infos
}

func names(tables []*TableInfo) []string {
	all := make([]string, len(tables))
	for i, t := range tables {
		all[i] = t.Name
	}
	return all
}
