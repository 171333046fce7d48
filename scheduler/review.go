package scheduler

import (
	"fmt"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
)

// review is what `each` did in all the cells of a stage.
type review struct {
	usable    bool              // some row is
	common    map[string]string // the value of each parameter that is used, or "" if it varies or is an estimate
	bound     []string          // the parameters that a row set to some effect
	estimated []string
	refitted  []string
	lost      []string // the settings that did not follow, in words
}

func (x *expansion) review() review {
	r := review{common: map[string]string{}}
	for n := range x.cells {
		c := x.cell(n)
		if c.failure != nil {
			continue
		}
		params, err := x.stage.Kind.Bind(c.values)
		if err != nil {
			continue
		}
		r.usable = true
		for _, value := range params.Used() {
			r.add(c, value)
		}
		for _, key := range c.refitted {
			if params.Uses(x.stage.Kind.Params.Find(key)) {
				r.refitted = including(r.refitted, key)
			}
		}
		for _, s := range c.inherited {
			if len(r.lost) < maxLost && loses(x.stage, s) {
				r.lost = including(r.lost, fmt.Sprintf("`%s: %s` of stage %s", s.Key, s.value, s.stage))
			}
		}
	}
	return r
}

// maxLost keeps a warning short when a setting that is lost has a long grid.
const maxLost = 6

func (r *review) add(c *cell, value param.Value) {
	key, text := value.Field.Key, value.String()
	if slices.ContainsFunc(c.binding.values, func(v param.Value) bool { return v.Field == value.Field }) {
		r.bound = including(r.bound, key)
	}
	if slices.Contains(c.estimated, key) {
		r.estimated, text = including(r.estimated, key), ""
	}
	if earlier, used := r.common[key]; used && earlier != text {
		text = ""
	}
	r.common[key] = text
}

func including(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// loses reports whether a stage is about a setting's subject, and yet cannot take it.
func loses(stage *spec.Stage, s setting) bool {
	if f := stage.Kind.Params.On(s.Topic); f != nil {
		return !stage.Gives(f.Key) && !accepts(f, s.value)
	}
	return s.unusual && slices.Contains(stage.Kind.Subjects(), s.Of)
}

// fixed returns the value that a parameter has wherever it is used, or "". It
// does not vouch for a column that sets a parameter without a subject.
func (r review) fixed(f *param.Field) string {
	if f.Of == "" && slices.Contains(r.bound, f.Key) {
		return ""
	}
	return r.common[f.Key]
}

// describeBound lists what the rows set, and the value of each where they all agree.
func (r review) describeBound(stage *spec.Stage) (keys []string, values map[string]string) {
	values = map[string]string{}
	for _, f := range stage.Kind.Params {
		if slices.Contains(r.bound, f.Key) {
			keys, values[f.Key] = append(keys, f.Key), r.fixed(f)
		}
	}
	return keys, values
}

// warnings says where the stage may not be the model that its spec seems to ask for.
func (r review) warnings(stage *spec.Stage) (texts []string) {
	if !r.usable {
		return nil
	}
	warn := func(format string, args ...any) { texts = append(texts, fmt.Sprintf(format, args...)) }
	k, earlier := stage.Kind, stage.Each.Stage.Kind
	if len(r.bound)+len(r.refitted) == 0 {
		warn("`each: %s` sets no parameter of %s, which runs with its own params and defaults; name another table, or remove each", stage.Each, k.Name)
	}
	if len(r.lost) > 0 {
		warn("%s cannot take %s, so its model is not quite the same", k.Name, strings.Join(r.lost, ", "))
	}
	for _, f := range k.Params {
		if _, used := r.common[f.Key]; !used && stage.Gives(f.Key) && f.Only != "" {
			warn("%s has no effect with the rows of %s: it is used only when %s; remove it, or give that too", f.Key, stage.Each, f.Condition())
		}
	}
	estimates := strings.Join(r.estimated, ", ")
	if estimates != "" && stage.ChangesSubject() {
		warn("the columns %s of %s set the parameters of those names, but %s is about another model than %s; if that is not meant, give them under params",
			estimates, stage.Each, earlier.Name, k.Name)
	}
	if estimates != "" && k.Backtest && !stage.SharesTraining() {
		warn("%s, from %s, was not chosen on this stage's own training part; the test is out of sample only if it begins after the data behind that choice ends",
			estimates, stage.Each)
	}
	return texts
}

func (r review) notes(stage *spec.Stage) []string {
	if len(r.refitted) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("a backtest fits its own %s on its training part, and takes only the model from %s; to hold values fixed, give them under params",
		strings.Join(r.refitted, ", "), stage.Each)}
}
