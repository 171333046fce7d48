package kind

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

var (
	kindName = regexp.MustCompile(`^[a-z][a-z0-9_]*(\.[a-z0-9_]+)*$`)
	// A table's name becomes a file's, and a parameter's a part of a dotted path.
	plainName = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)
)

// validate finds the slips in a definition that would otherwise show only in
// the middle of a sweep, or not at all.
func validate(k *Kind, steps []*work.Step, hasFinish bool) error {
	switch {
	case !kindName.MatchString(k.Name):
		return errors.New("the Name must be lower-case words joined by dots, such as heston.price")
	case k.Method < 1:
		return errors.New("the Method must be 1 or more")
	case !slices.Contains([]Need{NoData, Returns, Prices, Levels, Trades}, k.Data):
		return fmt.Errorf("the Data cannot be %q; use one of the constants of type Need", k.Data)
	case !hasFinish:
		return errors.New("it needs a Finish")
	}
	return cmp.Or(validateParams(k.Params), validateTables(k), validateSteps(k, steps), validateFigures(k), validateRankings(k), validateFindings(k))
}

func validateFindings(k *Kind) error {
	for _, f := range k.Findings {
		if err := work.CheckFinding(f, k); err != nil {
			return err
		}
	}
	return nil
}

func validateParams(fields param.Fields) error {
	for _, f := range fields {
		if !plainName.MatchString(f.Key) {
			return fmt.Errorf("the parameter %q must be named in lower-case letters, digits and underscores", f.Key)
		}
		if f.Key == "seed" || f.Key == "data" {
			return fmt.Errorf("a spec keeps the key %s for itself; give the parameter another", f.Key)
		}
	}
	if paths := fields.Find("paths"); fields.Find("target_se") != nil && (paths == nil || paths.Type != param.Int || paths.List) {
		return errors.New("it embeds Precision, so it needs an int parameter with the key paths")
	}
	return nil
}

func validateTables(k *Kind) error {
	for _, t := range k.Tables {
		switch {
		case !plainName.MatchString(t.Name):
			return fmt.Errorf("the table %q must be named in lower-case letters, digits and underscores", t.Name)
		case k.Table(t.Name) != t:
			return fmt.Errorf("two tables are named %s", t.Name)
		case len(t.Schema) == 0:
			return fmt.Errorf("the table %s has no column; give the fields of its row a tag col", t.Name)
		}
		for _, column := range t.Schema {
			if column.Param && k.Params.Find(column.Name) == nil {
				return fmt.Errorf("the column %s.%s is marked param, but no parameter has that key", t.Name, column.Name)
			}
		}
		if err := validateData(t); err != nil {
			return fmt.Errorf("the table %s cannot be data: %w", t.Name, err)
		}
	}
	return nil
}

func validateData(t *work.TableInfo) error {
	has := func(name string, types ...table.Type) bool {
		i := t.Schema.Index(name)
		return i >= 0 && slices.Contains(types, t.Schema[i].Type)
	}
	switch d := t.Data; {
	case d == nil || d.Trades:
	case !has(d.Column, table.Float, table.Int):
		return fmt.Errorf("it has no column of numbers named %q", d.Column)
	case d.Type == "":
		return errors.New("its Meaning has no Type")
	case d.Histories != "" && !has(d.Histories, table.Int):
		return fmt.Errorf("it has no column of integers named %q", d.Histories)
	}
	return nil
}

func validateSteps(k *Kind, steps []*work.Step) error {
	for i, step := range steps {
		if slices.ContainsFunc(steps[:i], func(other *work.Step) bool { return other.Name == step.Name }) {
			return fmt.Errorf("two steps are named %s (Finish is the step %s)", step.Name, work.FinishStep)
		}
		for _, t := range step.Tables {
			if !slices.Contains(k.Tables, t) {
				return fmt.Errorf("the step %s emits to the table %s, which is not under Tables", step.Name, t.Name)
			}
		}
	}
	return nil
}

func validateRankings(k *Kind) error {
	for i, r := range k.Rankings {
		t := k.Table(r.Table)
		if t == nil || !t.Headline {
			return fmt.Errorf("a ranking names %q, which is not one of its headline tables", r.Table)
		}
		if slices.ContainsFunc(k.Rankings[:i], func(other figure.Ranking) bool { return other.Table == r.Table }) {
			return fmt.Errorf("the table %s has two rankings", r.Table)
		}
		if err := work.CheckRanking(r, t.Schema); err != nil {
			return err
		}
	}
	return nil
}

// validateFigures cannot see the tables of other kinds, so it takes them to
// have every column that the figure names.
func validateFigures(k *Kind) error {
	for _, f := range k.Figures {
		err := work.CheckFigure(f, func(owner, name string) []string {
			if owner != "" && owner != k.Name {
				return namedColumns(f)
			}
			if t := k.Table(name); t != nil {
				return t.Schema.Names()
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func namedColumns(f figure.Figure) []string {
	names := []string{}
	for _, layer := range work.Layers(f) {
		names = append(names, work.LayerColumns(layer)...)
	}
	if f.Undated != nil {
		names = append(names, f.Undated.Column)
	}
	return names
}
