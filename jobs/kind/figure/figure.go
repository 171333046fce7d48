// Package figure lets a kind declare its figures beside its tables. It holds
// descriptions only; the report draws them.
//
// A model against data, with one panel for each order q:
//
//	figure.Figure{
//		Name: "autocorrelation", Title: "Autocorrelation of absolute returns",
//		Table: "curves", Panels: []string{"q"},
//		X: figure.Axis{Column: "t", Label: "lag (days)", Log: true},
//		Y: figure.Axis{Label: "autocorrelation"},
//		Layers: []figure.Layer{
//			{Y: "r", Label: "model"},
//			{Mark: figure.Points, Kind: "series.facts", Table: "autocorrelation", Y: "r", Label: "data"},
//		},
//	}
//
// A figure never names the grid columns of a stage. The report gives each cell
// its own curve, or its own panel when the figure already has several curves.
// Rows with a null in a drawn column are left out, and so is a figure with
// nothing to draw. Of many symbols only a few are drawn; see [Ranking].
package figure

// A Figure is a set of layers drawn on common axes.
type Figure struct {
	Name    string // names the saved file: lower-case letters, digits and underscores
	Title   string
	Caption string // optional: how to read the figure

	Table  string   // the table of every layer that names none
	Where  Where    // applies to every layer whose table has the column
	Panels []string // one panel for each value of these columns; a layer whose table lacks them is in every panel

	// Distinct leaves out a panel that repeats another. It is for a table that most parameters do not change.
	Distinct bool

	X, Y    Axis
	Undated *Axis   // takes the place of X when that leaves nothing to draw, as the null times of undated data do
	Layers  []Layer // drawn in order, so bands come first
}

// An Axis shows numbers, times or, along X only, the categories of a text column.
type Axis struct {
	Column   string    // the column of every layer that names none
	Label    string    // required, with the unit
	Log      bool      // values that are not positive are left out
	Discrete bool      // numbers are categories, evenly spaced in the order in which they come
	Guides   []float64 // thin reference lines across the panel at these values
}

// Where keeps the rows in which each named column has the given value, written
// as in a spec: {"hit": "true", "q": "1", "sample": "test"}.
type Where map[string]string

// A Mark is the way a layer is drawn.
type Mark int

// The marks.
const (
	Line   Mark = iota // Y against X, joined in rising X
	Dashed             // a Line for a theoretical or limiting value
	Points             // Y against X, not joined
	Flags              // Points that stand out: hits, minima, restarts, trades
	Bars               // from zero to Y; side by side when there are several
	Band               // the area from Low to High
	Heat               // Z as a colour on the grid of X and Y
)

// A Layer draws columns of one table. Layers with the same Label and By values
// share a colour and a legend entry, which ties a Band to its Line.
type Layer struct {
	Mark  Mark
	Grey  bool   // a backdrop for the other layers, such as the returns under their value-at-risk
	Label string // the legend's entry; for Heat, the name of the colour scale

	// Kind takes Table from the stages of another kind. The layer is left out
	// if the sweep has no such stage on the same data.
	Kind  string
	Table string
	Where Where
	By    []string // one curve for each value of these columns

	X, Y      string // default to the axes' columns
	Error     string // a standard error or deviation, drawn as Y ± Error
	Low, High string // the edges of a Band, or the ends of uneven error bars
	Z         string // the colour of Heat; of rows that share a tile the least shows, as in a profile of a loss
	LogZ      bool
}
