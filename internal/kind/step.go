package kind

import (
	"encoding/json"
	"fmt"

	"github.com/volsweep/volsweep/internal/engine/result"
)

// Step is one sort of job: a function from arguments A to a value V that later
// jobs of the cell can read. Both cross process boundaries, so all their
// fields must be exported. A travels as JSON and cannot hold NaN; V can.
type Step[A, V any] struct{ *stepInfo }

// Nothing is the value of a step that only writes rows.
type Nothing struct{}

type stepInfo struct {
	name   string
	tables []*TableInfo
	run    func(c *Job, args []byte) error
	recode func(value []byte) ([]byte, error)
}

// Steps lists steps of any types.
type Steps []interface{ info() *stepInfo }

func (s *stepInfo) info() *stepInfo { return s }

// NewStep declares a step, and the tables to which it emits rows.
func NewStep[A, V any](name string, run func(c *Job, args A) (V, error), emits ...interface{ info() *TableInfo }) Step[A, V] {
	mustSurvive[A](false)
	mustSurvive[V](true)
	return Step[A, V]{&stepInfo{name: name, tables: Tables(emits).infos(), recode: recode[V], run: func(c *Job, encoded []byte) error {
		var args A
		if err := json.Unmarshal(encoded, &args); err != nil {
			return err
		}
		value, err := run(c, args)
		if _, empty := any(value).(Nothing); err != nil || empty {
			return err
		}
		data, err := encode(value)
		if err != nil {
			return err
		}
		return c.out.Value(data)
	}}}
}

// Add plans one job, which runs after the given ones and can read their values.
func (s Step[A, V]) Add(c *Planner, args A, after ...Handle) Handle {
	return c.add(s.stepInfo, args, after)
}

// Scan yields the values of this step's jobs that c waited for, in the order of the plan.
func (s Step[A, V]) Scan(c *Job, yield func(V) error) error {
	return c.visit(func(step *stepInfo) bool { return step == s.stepInfo }, result.Visitor{Value: func(data []byte) error {
		value, err := decode[V](data)
		if err != nil {
			return err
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
		return value, fmt.Errorf("%d results of step %s where one was planned", len(values), s.name)
	}
	return values[0], nil
}
