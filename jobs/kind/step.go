package kind

import (
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/work"
)

// Step is one sort of job: a function from arguments A to a value V that later
// jobs of the cell can read. Both pass between processes, so all their fields
// must be exported, and neither may hold a map. A travels as JSON and cannot
// hold NaN; V travels as gob and can.
type Step[A, V any] struct{ step *work.Step }

// Nothing is the value of a step that only writes rows.
type Nothing struct{}

// AnyStep is a [Step] of any types.
type AnyStep interface{ info() *work.Step }

func (s Step[A, V]) info() *work.Step { return s.step }

// Steps lists the steps of a kind.
type Steps []AnyStep

func (steps Steps) infos() (infos []*work.Step) {
	for _, s := range steps {
		infos = append(infos, s.info())
	}
	return infos
}

// NewStep declares a step, and the tables to which it emits rows.
func NewStep[A, V any](name string, run func(c *Job, args A) (V, error), emits ...AnyTable) Step[A, V] {
	mustSurvive[A](false)
	mustSurvive[V](true)
	runEncoded := func(c *work.Job, encoded []byte) error {
		var args A
		if err := json.Unmarshal(encoded, &args); err != nil {
			return err
		}
		value, err := run(newJob(c), args)
		if _, empty := any(value).(Nothing); err != nil || empty {
			return err
		}
		data, err := encode(value)
		if err != nil {
			return err
		}
		return c.SetValue(data)
	}
	return Step[A, V]{step: &work.Step{
		Name: name, Tables: Tables(emits).infos(), Run: runEncoded, Recode: recode[V],
		Value: reflect.TypeFor[V](),
	}}
}

// Add plans one job, which runs after the given ones and can read their results.
func (s Step[A, V]) Add(c *Planner, args A, after ...Handle) Handle {
	return c.planner.Add(s.step, args, after)
}

// Scan yields the values of this step's jobs that c waited for, in the order of the plan.
func (s Step[A, V]) Scan(c *Job, yield func(V) error) error {
	return c.job.Visit(func(step *work.Step) bool { return step == s.step }, result.Visitor{Value: func(data []byte) error {
		value, err := decode[V](data)
		if err != nil {
			return fmt.Errorf("a stored value of step %s does not fit its type (%w); raise Method when that type changes", s.step.Name, err)
		}
		return yield(value)
	}})
}

// Results returns all that Scan would yield.
func (s Step[A, V]) Results(c *Job) ([]V, error) {
	var values []V
	err := s.Scan(c, func(v V) error {
		values = append(values, v)
		return nil
	})
	return values, err
}

// Result returns the value of the only job of this step that c waited for.
func (s Step[A, V]) Result(c *Job) (value V, err error) {
	values, err := s.Results(c)
	if err != nil {
		return value, err
	}
	if len(values) != 1 {
		return value, fmt.Errorf("%d results of step %s where one was planned", len(values), s.step.Name)
	}
	return values[0], nil
}
