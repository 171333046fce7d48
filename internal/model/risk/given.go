package risk

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// A Generator is a Model that can take its parameters as given, to be simulated.
type Generator interface {
	Model
	// Given returns the model with those parameters, in a typical state. Its
	// error names a value that lies outside the model.
	Given(p Parameters) (Fitted, error)
}

// Parameters hands a Generator the values that a user gave.
type Parameters struct {
	given []Coefficient
	asked *[]string
}

// Get returns the value with that name, or 0 if there is none. [Given] then reports that.
func (p Parameters) Get(name string) float64 {
	*p.asked = append(*p.asked, name)
	if i := p.index(name); i >= 0 {
		return p.given[i].Value
	}
	return 0
}

func (p Parameters) index(name string) int {
	return slices.IndexFunc(p.given, func(c Coefficient) bool { return c.Name == name })
}

// A MisfitError says that the values given are not those of the model.
type MisfitError struct {
	Name    string
	Missing bool // else the model has no such parameter, and the value is not 0
}

func (e MisfitError) Error() string { return fmt.Sprintf("%s does not fit the model", e.Name) }

// Given returns the model with the given values. It must use all that are not
// zero, and need no others, so that it is never silently another model.
func Given(g Generator, values []Coefficient) (Fitted, error) {
	var asked []string
	p := Parameters{given: values, asked: &asked}
	fitted, err := g.Given(p)
	for _, c := range values {
		if c.Value != 0 && !slices.Contains(asked, c.Name) {
			return nil, MisfitError{Name: c.Name}
		}
	}
	for _, name := range asked {
		if p.index(name) < 0 {
			return nil, MisfitError{Name: name, Missing: true}
		}
	}
	return fitted, err
}

// History draws the returns of a model, one after another.
type History struct {
	model tracker
	rng   *rand.Rand
	law   mixture
	last  []float64
}

// BurnIn is the number of returns that a History drops, so that its start is forgotten.
const BurnIn = 2000

// NewHistory starts a history of a model that draws nothing to follow a series.
func NewHistory(f Fitted, rng *rand.Rand) *History {
	h := &History{model: f.track(0, 0), rng: rng, last: make([]float64, 1)}
	for range BurnIn {
		h.Next()
	}
	return h
}

// Next returns the next return, and its standard deviation given those before it.
func (h *History) Next() (y, sd float64) {
	h.model.next(&h.law)
	parts := h.law.parts
	sd = parts[0].scale
	if !h.law.single {
		sd, _ = h.law.deviation()
		for u := h.rng.Float64(); len(parts) > 1 && u >= parts[0].weight; parts = parts[1:] {
			u -= parts[0].weight
		}
	}
	h.last[0] = parts[0].mean + parts[0].scale*h.law.law.Draw(h.rng)
	h.model.observe(h.last)
	return h.last[0], sd
}
