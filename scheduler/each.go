package scheduler

import (
	"fmt"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
)

// binding is what a row of `each` gives to a stage's parameters.
type binding struct {
	values    []param.Value
	inherited settings // of the row's cell
	// These list parameters by key.
	nulls     []string // the row has no value
	estimated []string // the value was fitted or chosen from data
	refitted  []string // so it was, and the stage is a backtest that fits its own
}

// bindRow takes each bound parameter from the row's column of that name, or
// else from its label, or else from the setting that follows it.
func bindRow(stage *spec.Stage, bound []*param.Field, u upstream, rows *table.Batch, row int) (binding, error) {
	b := binding{inherited: u.settings}
	for _, f := range bound {
		label, followed := u.labels.Index(f.Key), u.settings.find(f.Topic())
		var text string
		var estimated bool
		switch {
		case stage.TakesColumn(f):
			text = rows.Text(rows.Schema.Index(f.Key), row)
			given := followed != nil && !followed.estimated && followed.value == text
			estimated = f.Of != "" && f.Type == param.Float && !given
		case label >= 0 && stage.TakesLabel(f):
			text = u.labels[label].Value
		case followed != nil && accepts(f, followed.value):
			text, estimated = followed.value, followed.estimated
		default:
			continue
		}
		if text == "" {
			b.nulls = append(b.nulls, f.Key)
			continue
		}
		if estimated && stage.Kind.Backtest && f.Optional() {
			b.refitted = append(b.refitted, f.Key)
			continue
		}
		value, err := f.ParseCell(text)
		if err != nil {
			return b, fmt.Errorf("%s, from a row of %s, %w", f.Key, stage.Each, err)
		}
		b.values = append(b.values, value)
		if estimated {
			b.estimated = append(b.estimated, f.Key)
		}
	}
	return b, nil
}

func accepts(f *param.Field, text string) bool {
	_, err := f.ParseCell(text)
	return err == nil
}
