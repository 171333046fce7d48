// Package table holds rows in columns, and maps them to and from Go structs.
package table

import (
	"math"
	"slices"
	"strconv"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Type is the type of a column.
type Type string

// The column types.
const (
	Int   Type = "int"
	Float Type = "float"
	Bool  Type = "bool"
	Text  Type = "text"
	Time  Type = "time"
)

// Null is the missing value of Int, Bool and Time columns. In a Float column
// any value that is not finite is missing.
const Null = math.MinInt64

// Column describes one column.
type Column struct {
	Name  string `json:"name"`
	Type  Type   `json:"type"`
	Doc   string `json:"doc,omitempty"`
	Key   bool   `json:"-"` // it names the row, and follows it through `each`
	Param bool   `json:"-"` // it repeats the parameter of the same name
}

// Schema lists the columns of a table.
type Schema []Column

// Index returns the position of a column, or -1.
func (s Schema) Index(name string) int {
	return slices.IndexFunc(s, func(c Column) bool { return c.Name == name })
}

// Names returns the names of the columns.
func (s Schema) Names() []string {
	names := make([]string, len(s))
	for i, c := range s {
		names[i] = c.Name
	}
	return names
}

// Vector holds one column's values in the slice that its type uses: Ints
// serves Int, Bool (0 or 1) and Time.
type Vector struct {
	Ints   []int64
	Floats []float64
	Texts  []string
}

// Batch is a run of rows.
type Batch struct {
	Schema  Schema
	Columns []Vector
	Len     int
}

// NewBatch returns an empty batch.
func NewBatch(schema Schema) *Batch {
	return &Batch{Schema: schema, Columns: make([]Vector, len(schema))}
}

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	for i, v := range b.Columns {
		b.Columns[i] = Vector{Ints: v.Ints[:0], Floats: v.Floats[:0], Texts: v.Texts[:0]}
	}
	b.Len = 0
}

// Append adds the values of another vector of the same type.
func (v *Vector) Append(more Vector) {
	v.Ints = append(withRoom(v.Ints, len(more.Ints)), more.Ints...)
	v.Floats = append(withRoom(v.Floats, len(more.Floats)), more.Floats...)
	v.Texts = append(withRoom(v.Texts, len(more.Texts)), more.Texts...)
}

// Reserve makes room for so many rows in all, in a batch that has some.
func (b *Batch) Reserve(rows int) {
	for i, v := range b.Columns {
		b.Columns[i] = Vector{Ints: reserve(v.Ints, rows), Floats: reserve(v.Floats, rows), Texts: reserve(v.Texts, rows)}
	}
}

func reserve[T any](values []T, rows int) []T {
	if len(values) == 0 || cap(values) >= rows {
		return values
	}
	return append(make([]T, 0, rows), values...)
}

// withRoom makes room for n more values by doubling. A long column that grew by
// a quarter each time, as append has it, would be copied five times over.
func withRoom[T any](values []T, n int) []T {
	if len(values)+n <= cap(values) {
		return values
	}
	return slices.Grow(values, max(n, len(values), 64))
}

// Slice returns the rows [from, to), which share the batch's memory.
func (b *Batch) Slice(from, to int) *Batch {
	out := &Batch{Schema: b.Schema, Len: to - from}
	for _, v := range b.Columns {
		out.Columns = append(out.Columns, Vector{Ints: within(v.Ints, from, to), Floats: within(v.Floats, from, to), Texts: within(v.Texts, from, to)})
	}
	return out
}

func within[T any](values []T, from, to int) []T {
	if len(values) == 0 {
		return nil
	}
	return values[from:to:to]
}

// Filter drops, in place, the rows that keep refuses.
func (b *Batch) Filter(keep func(row int) bool) {
	var rows []int
	for row := range b.Len {
		if keep(row) {
			rows = append(rows, row)
		}
	}
	for i, v := range b.Columns {
		b.Columns[i] = Vector{Ints: pick(v.Ints, rows), Floats: pick(v.Floats, rows), Texts: pick(v.Texts, rows)}
	}
	b.Len = len(rows)
}

func pick[T any](values []T, rows []int) []T {
	if len(values) == 0 {
		return values
	}
	for i, row := range rows {
		values[i] = values[row]
	}
	return values[:len(rows)]
}

// IsNull reports whether a cell is missing.
func (b *Batch) IsNull(column, row int) bool {
	switch b.Schema[column].Type {
	case Text:
		return false
	case Float:
		x := b.Columns[column].Floats[row]
		return math.IsNaN(x) || math.IsInf(x, 0)
	}
	return b.Columns[column].Ints[row] == Null
}

// Number returns a cell as a float (a time in microseconds), or NaN when it is
// missing or text.
func (b *Batch) Number(column, row int) float64 {
	switch {
	case b.Schema[column].Type == Text || b.IsNull(column, row):
		return math.NaN()
	case b.Schema[column].Type == Float:
		return b.Columns[column].Floats[row]
	}
	return float64(b.Columns[column].Ints[row])
}

// Text returns a cell in full precision, or "" when it is missing.
func (b *Batch) Text(column, row int) string {
	if b.IsNull(column, row) {
		return ""
	}
	v := b.Columns[column]
	switch b.Schema[column].Type {
	case Text:
		return v.Texts[row]
	case Float:
		return FormatFloat(v.Floats[row])
	case Bool:
		return strconv.FormatBool(v.Ints[row] != 0)
	case Time:
		return market.Time(v.Ints[row]).String()
	}
	return strconv.FormatInt(v.Ints[row], 10)
}

// Short returns a cell for people to read: floats keep six digits.
func (b *Batch) Short(column, row int) string {
	if b.Schema[column].Type != Float || b.IsNull(column, row) {
		return b.Text(column, row)
	}
	x := b.Columns[column].Floats[row]
	if size := math.Abs(x); size >= 1e5 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 6, 64)
}

// FormatFloat returns the shortest text that reads back as x.
func FormatFloat(x float64) string {
	if size := math.Abs(x); size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}
