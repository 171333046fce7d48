package marketdata

import (
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// column is one column of a table.
type column struct {
	index   int
	name    string   // empty without a header
	labels  []string // the column's cells in the other header rows
	content content
	filled  int // rows of the sample with a number
	sense
}

// String names the column in messages.
func (c *column) String() string {
	if c.name == "" {
		return "column " + strconv.Itoa(c.index+1)
	}
	return words.Quote(c.name)
}

// find returns the column that an option names: by name, by a label of another
// header row, by both, or by number.
func (l *layout) find(key, name, symbol string) (*column, error) {
	matchers := []func(c *column) bool{
		func(c *column) bool { return c.name == name },
		func(c *column) bool { return words.Key(name) != "" && words.Key(c.name) == words.Key(name) },
		func(c *column) bool {
			return slices.ContainsFunc(c.labels, func(label string) bool {
				return slices.Contains([]string{words.Key(c.name + label), words.Key(label + c.name), words.Key(label)}, words.Key(name))
			})
		},
		func(c *column) bool { return strconv.Itoa(c.index+1) == name },
	}
	for _, matches := range matchers {
		found := l.where(matches)
		if labelled := filter(found, func(c *column) bool { return c.isOf(symbol) }); len(labelled) > 0 {
			found = labelled
		}
		if len(found) > 1 {
			return nil, optionErrorf(key, "%s has several columns %q: %s; name one, or give its number", l.Name, name, describe(found))
		}
		if len(found) == 1 {
			return found[0], nil
		}
	}
	advice := ""
	if l.format.Separator == ' ' && l.header == nil && len(l.above) > 0 {
		advice = "; where the names of a fixed-width file contain spaces, give them with the header option"
	}
	return nil, optionErrorf(key, "%s has no column %q; it has %s%s", l.Name, name, describe(l.columns), advice)
}

// isOf reports whether a column's header names a ticker.
func (c *column) isOf(symbol string) bool {
	key := words.Key(symbol)
	names := slices.Concat(c.labels, nameParts.Split(c.name, -1), []string{c.name})
	return key != "" && slices.ContainsFunc(names, func(name string) bool { return words.Key(name) == key })
}

func (l *layout) where(test func(*column) bool) []*column { return filter(l.columns, test) }

func filter(columns []*column, test func(*column) bool) []*column {
	return slices.DeleteFunc(slices.Clone(columns), func(c *column) bool { return !test(c) })
}

func setOf[T comparable](items []T) map[T]bool {
	set := map[T]bool{}
	for _, item := range items {
		set[item] = true
	}
	return set
}

func describe(columns []*column) string {
	var names []string
	for _, c := range columns {
		name := strings.TrimSpace(c.name + " " + strings.Join(c.labels, " "))
		if name == "" {
			name = strconv.Itoa(c.index + 1)
		}
		names = append(names, name)
	}
	return words.List(names)
}
