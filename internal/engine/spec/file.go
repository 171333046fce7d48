package spec

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// File is a spec as the user gave it. It is what a store keeps, so that a
// fault found later still has its line.
type File struct {
	Path string   `json:"path"`
	Text string   `json:"text"`
	Sets []string `json:"sets,omitempty"` // KEY=VALUE, applied in order
}

// Read loads a spec file.
func Read(path string, sets []string) (File, error) {
	file, err := os.Open(path)
	if err != nil {
		return File{}, &Error{
			Where:   path,
			Problem: "cannot be opened: " + errors.Unwrap(err).Error() + "; `volsweep init` writes a spec to start from",
		}
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	switch {
	case err != nil:
		return File{}, &Error{Where: path, Problem: err.Error()}
	case len(data) > MaxBytes:
		return File{}, &Error{
			Where:   path,
			Problem: fmt.Sprintf("is larger than %d bytes, which is the limit for a spec; use ranges for long grids", MaxBytes),
		}
	}
	return File{Path: path, Text: decodeText(data), Sets: sets}, nil
}

// Error is a fault in a spec, or in the data that it names.
type Error struct{ Where, Problem string }

func (e *Error) Error() string { return e.Where + ": " + e.Problem }

// errorAt reports a fault. Nodes made by the nth --set have the line -n.
func (s *File) errorAt(line int, format string, args ...any) error {
	where := fmt.Sprintf("%s:%d", s.Path, line)
	if line < 0 {
		where = "--set " + s.Sets[-line-1]
	}
	return &Error{Where: where, Problem: fmt.Sprintf(format, args...)}
}

// apply carries out the nth --set. An empty value removes the key.
func (s *File) apply(root *yaml.Node, n int) error {
	line := -n - 1
	path, text, found := strings.Cut(s.Sets[n], "=")
	keys := strings.Split(path, ".")
	if !found || slices.Contains(keys, "") || len(keys) > maxDepth {
		return s.errorAt(line, "write a dotted path and a value, such as stages.fit.params.memory=42")
	}
	value := &yaml.Node{Kind: yaml.ScalarNode, Value: text}
	if strings.IndexAny(text, `[{"'`) == 0 {
		var err error
		value, err = s.parseYAML(text)
		if err != nil {
			return s.errorAt(line, "the value is not valid YAML")
		}
	}
	setLines(value, line)

	var grandparent *yaml.Node
	parent, last := root, keys[len(keys)-1]
	for _, key := range keys[:len(keys)-1] {
		next := child(parent, key)
		if next == nil || next.Tag == "!!null" {
			next = &yaml.Node{Kind: yaml.MappingNode, Line: line}
			put(parent, key, next)
		}
		if parent == child(root, "data") {
			next = longForm(next)
			put(parent, key, next)
		}
		if next.Kind != yaml.MappingNode {
			return s.errorAt(line, "%s holds a value, not keys; set it whole", key)
		}
		grandparent, parent = parent, next
	}
	if text == "" {
		if child(parent, last) == nil {
			return s.errorAt(line, "there is no %s to remove", last)
		}
		remove(parent, last)
		return nil
	}
	// Fixing a gridded parameter, or gridding a fixed one, moves it.
	if other := map[string]string{"params": "grid", "grid": "params"}; len(keys) == 4 && keys[0] == "stages" {
		remove(child(grandparent, other[keys[2]]), last)
	}
	put(parent, last, value)
	return nil
}

func setLines(node *yaml.Node, line int) {
	node.Line = line
	for _, inner := range node.Content {
		setLines(inner, line)
	}
}

func put(mapping *yaml.Node, name string, value *yaml.Node) {
	if i := slices.Index(mapping.Content, child(mapping, name)); i > 0 {
		mapping.Content[i] = value
		return
	}
	mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: name, Line: value.Line}, value)
}

func remove(mapping *yaml.Node, name string) {
	if mapping == nil || mapping.Kind != yaml.MappingNode {
		return
	}
	if i := slices.Index(mapping.Content, child(mapping, name)); i > 0 {
		mapping.Content = slices.Delete(mapping.Content, i-1, i+1)
	}
}
