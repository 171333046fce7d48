package spec

import (
	"maps"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
)

// A parameter with a subject, its tag `of`, helps to say which model a cell is.
// Its value follows the cell's rows to a later parameter with the same key and
// subject, through any stages in between. Others merely share a name.

// Bound returns the parameters that the rows of Each may set: those that the stage
// does not give itself, and for which the rows have a column, a label or a setting.
func (st *Stage) Bound() []string {
	if st.Each == nil {
		return nil
	}
	var keys []string
	for _, field := range st.Kind.Params {
		inRows := st.TakesColumn(field) || st.TakesLabel(field) || st.Each.Stage.handsOn[field.Topic()]
		if inRows && !st.Gives(field.Key) && !field.NamesRows() {
			keys = append(keys, field.Key)
		}
	}
	return keys
}

// TakesColumn reports whether the rows of Each have a column that is meant for a
// parameter. A measured mean or p-value is not the model's option of that name.
func (st *Stage) TakesColumn(field *param.Field) bool {
	schema := st.Each.Table.Schema
	i := schema.Index(field.Key)
	return i >= 0 && (field.Of == "" || field.Type == param.Float || schema[i].Type != table.Float)
}

// TakesLabel reports whether the rows of Each have a label that is meant for a parameter.
func (st *Stage) TakesLabel(field *param.Field) bool {
	return st.Each.Stage.hasLabel(field.Key) && !st.mistakes(field)
}

// mistakes reports whether a label with the parameter's key is about something
// else. Nothing is known of a kind that declares no subjects.
func (st *Stage) mistakes(field *param.Field) bool {
	owner := st.Each.Stage.kindOfLabel(field.Key)
	return owner != nil && len(owner.Subjects()) > 0 && owner.Params.Find(field.Key).Of != field.Of
}

// kindOfLabel returns the kind whose parameter a label stands for, or nil.
func (st *Stage) kindOfLabel(name string) *work.Kind {
	if st.Kind.Params.Find(name) != nil {
		return st.Kind
	}
	for _, earlier := range st.Needs() {
		if earlier.hasLabel(name) {
			return earlier.kindOfLabel(name)
		}
	}
	return nil
}

// topics returns the settings that a cell of the stage may hand on: its own,
// and those that reach it through Each or the tables of its parameters.
func (st *Stage) topics() map[param.Topic]bool {
	topics := map[param.Topic]bool{}
	if st.Each != nil {
		maps.Copy(topics, st.Each.Stage.handsOn)
	}
	for _, ref := range st.Tables {
		maps.Copy(topics, ref.Stage.handsOn)
	}
	for _, field := range st.Kind.Params {
		if field.Of != "" {
			topics[field.Topic()] = true
		}
	}
	for _, implied := range st.Kind.Implies {
		topics[param.Topic{Of: implied.Of, Key: implied.Key}] = true
	}
	return topics
}

// ChangesSubject reports whether the stage and that of Each are known to be about different models.
func (st *Stage) ChangesSubject() bool {
	own := st.Kind.Subjects()
	for topic := range st.Each.Stage.handsOn {
		if slices.Contains(own, topic.Of) {
			return false
		}
	}
	return len(own) > 0 && len(st.Each.Stage.handsOn) > 0
}

// training is the subject of the parameters that say where a backtest's test begins.
const training = "training"

// SharesTraining reports whether the rows of Each come from backtests of the
// stage's own data and training part. What they chose has then not seen its test.
func (st *Stage) SharesTraining() bool { return st.Each.Stage.trainsLike(st) }

func (st *Stage) trainsLike(later *Stage) bool {
	if st.Data == nil {
		needs := st.Needs()
		return len(needs) == 1 && needs[0].trainsLike(later)
	}
	if !st.Kind.Backtest || len(st.Data) > 1 || !slices.Equal(st.Data, later.Data) {
		return false
	}
	ofTraining := func(a Axis) bool { return a.Field.Of == training }
	if slices.ContainsFunc(st.Grid, ofTraining) || slices.ContainsFunc(later.Grid, ofTraining) {
		return false
	}
	for _, own := range later.Params {
		same := func(v param.Value) bool { return v.Field.Topic() == own.Field.Topic() && v.String() == own.String() }
		if own.Field.Of == training && !slices.ContainsFunc(st.Params, same) {
			return false
		}
	}
	return true
}
