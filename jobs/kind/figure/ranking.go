package figure

// A Ranking says how the terminal and the report summarise a headline table
// when the stage has many symbols. Symbols are compared within each combination
// of the other grid values and the table's key columns. A headline table
// without a Ranking gets the spread of its first columns of numbers.
//
//	figure.Ranking{
//		Table: "coverage", Columns: []string{"rate"}, Target: "level",
//		PValues: []string{"p_uc", "p_cc"}, By: "p_cc", Worst: figure.Lowest,
//	}
//
// If the table has a time column named origin, the symbols whose origin is
// before the latest are marked.
type Ranking struct {
	Table   string
	Columns []string // the numbers whose median and range are shown; the first is plotted
	Target  string   // optional: the column that the first should be near, drawn as a line
	PValues []string // optional: tests whose rejections at 5% are counted; those of the first are red in the plot

	// By is the column that picks the worst symbols. Optional. The kind's first
	// Ranking that has one also picks the symbols for which its figures are drawn.
	By    string
	Worst Extreme
}

// An Extreme is the end of a column at which the worst symbols are.
type Extreme int

// The extremes.
const (
	Highest Extreme = iota
	Lowest
	Largest // in size, whatever the sign
)
