package param

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// MaxItems is the most values that one range may have.
const MaxItems = 1_000_000

// Items yields the members of a list, the points of a range
// {from, to, count, log}, or a single value alone. A node is valid until the next.
func (f *Field) Items(node *yaml.Node) (iter.Seq[*yaml.Node], error) {
	switch node.Kind {
	case yaml.SequenceNode:
		return slices.Values(node.Content), nil
	case yaml.ScalarNode:
		return slices.Values([]*yaml.Node{node}), nil
	}
	r, err := f.span(node)
	return func(yield func(*yaml.Node) bool) {
		item := yaml.Node{Kind: yaml.ScalarNode, Line: node.Line}
		for i := range r.Count {
			var text string
			if f.Type == Int {
				text = strconv.Itoa(int(math.Round(r.point(i))))
			} else {
				// Twelve digits make 0.1 to 0.3 in three steps hit 0.2 itself.
				text = strconv.FormatFloat(r.point(i), 'g', 12, 64)
			}
			if text == item.Value {
				continue
			}
			item.Value = text
			if !yield(&item) {
				return
			}
		}
	}, err
}

// Count returns at most how many items a node has, without making them.
func (f *Field) Count(node *yaml.Node) (int, error) {
	if node.Kind != yaml.MappingNode {
		return max(len(node.Content), 1), nil
	}
	r, err := f.span(node)
	return r.Count, err
}

type span struct {
	From  float64 `key:"from"`
	To    float64 `key:"to"`
	Count int     `key:"count" min:"1"`
	Log   bool    `key:"log"`
}

func (f *Field) span(node *yaml.Node) (span, error) {
	if f.Type != Int && f.Type != Float {
		return span{}, errors.New("is not a number, so it takes a list and not a range")
	}
	var (
		r      span
		given  []string
		fields = Describe[span](nil)
	)
	for pair := range slices.Chunk(node.Content, 2) {
		field := fields.Find(pair[0].Value)
		if field == nil {
			return r, fmt.Errorf("has a range with %s", Unknown("key", pair[0].Value, fields.Keys()))
		}
		value, err := field.Parse(pair[1])
		if err != nil {
			return r, fmt.Errorf("has a range whose %s %w", field.Key, err)
		}
		value.Set(&r)
		given = append(given, field.Key)
	}
	if r.Count == 0 && f.Type == Int && !r.Log {
		r.Count = int(min(math.Abs(r.To-r.From), MaxItems)) + 1
	}
	switch {
	case !slices.Contains(given, "from") || !slices.Contains(given, "to") || r.Count == 0:
		return r, errors.New("has an incomplete range; write {from: 1, to: 9, count: 5}")
	case r.Count > MaxItems:
		return r, fmt.Errorf("has a range of more than %d values, which is the limit", MaxItems)
	case r.Log && (r.From <= 0 || r.To <= 0):
		return r, errors.New("has a log range, whose ends must be above 0")
	case r.Count == 1 && r.From != r.To:
		return r, errors.New("has a range with two ends and count 1; raise the count")
	}
	return r, nil
}

func (r span) point(i int) float64 {
	if i == r.Count-1 {
		return r.To
	}
	share := float64(i) / float64(r.Count-1)
	if r.Log {
		return r.From * math.Pow(r.To/r.From, share)
	}
	x := r.From + share*(r.To-r.From)
	if math.Abs(x) < 1e-13*math.Abs(r.To-r.From) {
		return 0
	}
	return x
}
