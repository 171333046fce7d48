package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Label is one grid value of a cell. It becomes a leading column of the cell's rows.
type Label struct {
	Name  string `json:"name"`
	Type  Type   `json:"type"`
	Value string `json:"value"` // as Batch.Text writes it
	// Origin is the stage and name with which the label began. It stays the
	// same when a later stage carries the label over under another name.
	Origin string `json:"origin,omitempty"`
}

// Labels name a cell.
type Labels []Label

// Label returns a cell of the batch as a label.
func (b *Batch) Label(column, row int) Label {
	return Label{Name: b.Schema[column].Name, Type: b.Schema[column].Type, Value: b.Text(column, row)}
}

// Index returns the position of a label, or -1.
func (ls Labels) Index(name string) int {
	return slices.IndexFunc(ls, func(l Label) bool { return l.Name == name })
}

func (ls Labels) String() string {
	parts := make([]string, len(ls))
	for i, l := range ls {
		parts[i] = l.Name + "=" + l.Value
	}
	return strings.Join(parts, " ")
}

// GridName returns the name of a label's column in a table. A table may use a
// parameter's name for something else, such as a fitted value; the label then
// takes the prefix grid_.
func (s Schema) GridName(label string) string {
	if i := s.Index(label); i >= 0 && !s[i].Param {
		return "grid_" + label
	}
	return label
}

// Labelled returns the schema with the labels in front, each name once.
func (s Schema) Labelled(labels Labels) Schema {
	var out Schema
	for _, l := range labels {
		column := Column{Name: s.GridName(l.Name), Type: l.Type, Doc: "Grid value of the cell."}
		if i := s.Index(column.Name); i >= 0 {
			column = s[i]
		}
		out = append(out, column)
	}
	for _, column := range s {
		if out.Index(column.Name) < 0 {
			out = append(out, column)
		}
	}
	return out
}

// AppendLabelled adds the rows of more, which has the schema that b's was made
// from by Labelled, each under the labels.
func (b *Batch) AppendLabelled(labels Labels, more *Batch) {
	for i, column := range b.Schema {
		if from := more.Schema.Index(column.Name); from >= 0 {
			b.Columns[i].Append(more.Columns[from])
		} else {
			b.Columns[i].repeat(labels[i], more.Len)
		}
	}
	b.Len += more.Len
}

func (v *Vector) repeat(l Label, n int) {
	switch l.Type {
	case Text:
		v.Texts = appendCopies(v.Texts, l.Value, n)
	case Float:
		x, err := strconv.ParseFloat(l.Value, 64)
		if err != nil {
			x = math.NaN()
		}
		v.Floats = appendCopies(v.Floats, x, n)
	default:
		v.Ints = appendCopies(v.Ints, l.integer(), n)
	}
}

func (l Label) integer() int64 {
	var at market.Time
	switch {
	case l.Value == "true":
		return 1
	case l.Value == "false":
		return 0
	case l.Type == Time && at.UnmarshalText([]byte(l.Value)) == nil:
		return int64(at)
	}
	if n, err := strconv.ParseInt(l.Value, 10, 64); err == nil {
		return n
	}
	return Null
}

func appendCopies[T any](values []T, value T, n int) []T {
	values = withRoom(values, n)
	for range n {
		values = append(values, value)
	}
	return values
}
