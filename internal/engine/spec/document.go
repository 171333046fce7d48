package spec

import (
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/volsweep/volsweep/internal/engine/param"
)

// The limits of a spec.
const (
	MaxBytes = 1 << 20
	MaxCells = 1_000_000
	maxNodes = 200_000 // with every alias written out
	maxDepth = 20
)

// decodeText returns UTF-8 with plain line ends from however an editor saved it.
func decodeText(data []byte) string {
	decoder := unicode.UTF8.NewDecoder()
	switch {
	case len(data) > 1 && data[0] != 0 && data[1] == 0:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case len(data) > 1 && data[0] == 0:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	case !utf8.Valid(data):
		decoder = charmap.Windows1252.NewDecoder()
	}
	// These decoders replace what they cannot read, and never fail.
	text, _, _ := transform.Bytes(unicode.BOMOverride(decoder), data)
	return strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ").Replace(string(text))
}

// backslash stands in for one while YAML parses, because "data\new.csv" means
// a Windows path and never a line break.
const backslash = "\ue000"

var yamlLine = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// parseYAML returns the root of one document, with aliases and merges written out.
func (s *File) parseYAML(text string) (*yaml.Node, error) {
	decoder := yaml.NewDecoder(strings.NewReader(strings.ReplaceAll(text, `\`, backslash)))
	var document, second yaml.Node
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return nil, s.errorAt(1, "the spec is empty; `volsweep init` writes one to start from")
	} else if err != nil {
		line := 1
		if match := yamlLine.FindStringSubmatch(err.Error()); match != nil && match[1] != "" {
			line, _ = strconv.Atoi(match[1])
		}
		return nil, s.errorAt(line, "not valid YAML: %s; indent with spaces, and quote text that holds : # or *", yamlLine.ReplaceAllString(err.Error(), ""))
	}
	if err := decoder.Decode(&second); !errors.Is(err, io.EOF) && (err != nil || second.Content[0].Tag != "!!null") {
		return nil, s.errorAt(max(second.Line, 1), "a second YAML document follows; a spec has one")
	}
	return (&expander{source: s}).expand(document.Content[0], 1)
}

type expander struct {
	source *File
	nodes  int
}

// expand copies a node, so that --set can change one use of an anchor alone.
func (e *expander) expand(node *yaml.Node, depth int) (*yaml.Node, error) {
	e.nodes++
	if e.nodes > maxNodes {
		return nil, e.source.errorAt(node.Line, "with its aliases written out the spec has more than %d values, which is the limit; use ranges", maxNodes)
	}
	if depth > maxDepth {
		return nil, e.source.errorAt(node.Line, "nested more than %d deep, which is the limit", maxDepth)
	}
	if node.Kind == yaml.AliasNode {
		return e.expand(node.Alias, depth+1)
	}
	out := &yaml.Node{Kind: node.Kind, Tag: node.Tag, Line: node.Line, Value: strings.ReplaceAll(node.Value, backslash, `\`)}
	for _, child := range node.Content {
		child, err := e.expand(child, depth+1)
		if err != nil {
			return nil, err
		}
		out.Content = append(out.Content, child)
	}
	if out.Kind == yaml.MappingNode {
		return out, e.merge(out)
	}
	return out, nil
}

// merge refuses repeated keys, and applies YAML's << key.
func (e *expander) merge(mapping *yaml.Node) error {
	var own, inherited []*yaml.Node
	lines := map[string]int{}
	for key, value := range pairs(mapping) {
		if first, repeated := lines[key.Value]; repeated {
			return e.source.errorAt(key.Line, "%.60q was already given on line %d; keep one", key.Value, first)
		}
		lines[key.Value] = key.Line
		switch {
		case key.Tag != "!!merge":
			own = append(own, key, value)
		case value.Kind == yaml.SequenceNode:
			inherited = value.Content
		default:
			inherited = []*yaml.Node{value}
		}
	}
	for _, parent := range inherited {
		if parent.Kind != yaml.MappingNode {
			return e.source.errorAt(parent.Line, "<< takes a mapping")
		}
		for key, value := range pairs(parent) {
			if _, given := lines[key.Value]; !given {
				own, lines[key.Value] = append(own, key, value), key.Line
			}
		}
	}
	mapping.Content = own
	return nil
}

// pairs yields the keys and values of a mapping; nil has none.
func pairs(mapping *yaml.Node) iter.Seq2[*yaml.Node, *yaml.Node] {
	return func(yield func(key, value *yaml.Node) bool) {
		if mapping == nil {
			return
		}
		for pair := range slices.Chunk(mapping.Content, 2) {
			if !yield(pair[0], pair[1]) {
				return
			}
		}
	}
}

// child returns the value of a key, or nil.
func child(mapping *yaml.Node, name string) *yaml.Node {
	for key, value := range pairs(mapping) {
		if key.Value == name {
			return value
		}
	}
	return nil
}

// mapping checks that a node is a mapping, or absent or empty, with known keys
// only. With no known keys, any are allowed.
func (s *File) mapping(node *yaml.Node, what string, known ...string) error {
	if node == nil || node.Tag == "!!null" {
		return nil
	}
	if node.Kind != yaml.MappingNode {
		return s.errorAt(node.Line, "%s must be a mapping, written as key: value", what)
	}
	for key := range pairs(node) {
		if known != nil && !slices.Contains(known, key.Value) {
			return s.errorAt(key.Line, "%s has the %s", what, param.Unknown("key", key.Value, known))
		}
	}
	return nil
}
