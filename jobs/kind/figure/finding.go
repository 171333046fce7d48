package figure

// A Finding says what a stage found, in a line or a very small table. A run ends
// with the findings of its stages, and the report opens with them.
//
//	figure.Finding{
//		Table: "coverage", Title: "Hits of the value-at-risk", By: []string{"level"},
//		Values: []figure.Value{
//			{Column: "rate", Label: "hit rate", Percent: true},
//			{Column: "p_cc", Label: "coverage", As: figure.PValue},
//		},
//	}
//
// A finding never names the grid columns of a stage: each cell gets its rows.
// Many symbols are condensed to their median, and the table's [Ranking] picks
// the worst. A text column named status is shown whenever it is not "ok".
type Finding struct {
	Table string
	Title string // what the values are, in a few plain words
	Where Where
	// By names the columns that tell a cell's rows apart, and the parameters
	// without which the values could mislead, such as a cost.
	By     []string
	Values []Value // one that is null in every row is left out
}

// A Value is a column of a finding, rounded for reading.
type Value struct {
	Column  string
	Label   string // defaults to Column
	Error   string // optional: the column of its standard error
	Percent bool   // the column is a fraction, to be shown in percent
	As      Reading
}

// A Reading is the verdict that goes with a number.
type Reading int

// The readings.
const (
	Plain  Reading = iota
	PValue         // rejected or not, at 5%
	Profit         // a gain or a loss, and whether it is within two standard errors of zero
)
