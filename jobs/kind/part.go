package kind

import (
	"fmt"

	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Part is a stretch of the cell's data; see [Step.AddOn]. Its zero value is no data.
type Part struct{ part *work.Part }

// AddOn is [Step.Add] for a job that reads only a part of the data. To that job
// the part is all the data, and its key has the part's values in place of the
// whole file's. So when the file grows by a day, the jobs on its earlier parts
// are reused. Keep the parts' edges where they were when data is appended.
func (s Step[A, V]) AddOn(c *Planner, part Part, args A, after ...Handle) Handle {
	return c.planner.AddOn(part.part, s.step, args, after)
}

// PartOfRows returns the part whose rows are the rows [from, to) of [Inputs.Data].
func (c *Planner) PartOfRows(from, to int) Part {
	rows, err := c.planner.Rows()
	if err != nil {
		c.planner.Fail(err)
		return Part{}
	}
	mustLieWithin(from, to, rows.Len)
	return Part{part: new(c.planner.Part(from, to))}
}

// PartOfSeries returns the part whose series is the values [from, to) of
// [Inputs.Series] or [Inputs.Prices].
func (c *Planner) PartOfSeries(from, to int) Part { return c.partOfValues(from, to, 0) }

// PartOfReturns returns the part whose returns are the values [from, to) of [Inputs.Returns].
func (c *Planner) PartOfReturns(from, to int) Part {
	if c.in.Data != nil && c.in.Data.Data.Type == market.Prices {
		return c.partOfValues(from, to, 1) // a return takes the next price too
	}
	return c.partOfValues(from, to, 0)
}

// partOfValues returns the values [from, to) of the series, and so many more.
func (c *Planner) partOfValues(from, to, more int) Part {
	rows, err := c.planner.Rows()
	if err != nil {
		c.planner.Fail(err)
		return Part{}
	}
	data := c.in.Data.Data
	column := rows.Schema.Index(data.Column)
	if c.valueRows == nil {
		for row := range rows.Len {
			if !rows.IsNull(column, row) {
				c.valueRows = append(c.valueRows, row)
			}
		}
	}
	mustLieWithin(from, to, len(c.valueRows)-more)
	first, end := 0, 0
	if values := c.valueRows[from : to+more]; len(values) > 0 {
		first, end = values[0], values[len(values)-1]+1
	}
	part := c.planner.Part(first, end)
	if data.Type == market.Returns && c.planner.Need() == Prices {
		for _, row := range c.valueRows[:from] {
			part.Level += rows.Number(column, row)
		}
	}
	return Part{part: &part}
}

func mustLieWithin(from, to, length int) {
	if from < 0 || to < from || to > length {
		panic(fmt.Sprintf("kind: the part [%d, %d) does not lie within the %d values of the data", from, to, length))
	}
}

// TooShort marks an error of Plan as saying that the series is too short. Among
// many symbols that one is then skipped with a warning, where another error
// would fail its cell. It returns nil for nil.
func TooShort(err error) error {
	if err == nil {
		return nil
	}
	return &work.ShortError{Err: err}
}
