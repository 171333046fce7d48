package kind

import (
	"fmt"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type someRow struct {
	X float64 `col:"x"`
}

func valid[P any]() Definition[P] {
	return Definition[P]{
		Name: "a.b", Method: 1, Tables: Tables{NewTable[someRow]("rows", "")}, Finish: func(*Job, P) error { return nil },
	}
}

func panicsWith(t *testing.T, want string, define func()) {
	t.Helper()
	defer func() {
		if got := fmt.Sprint(recover()); !strings.Contains(got, want) {
			t.Errorf("got %s, want %q", got, want)
		}
	}()
	define()
}

func TestAFigureMayDrawOnlyOtherKindsTables(t *testing.T) {
	d := valid[Nothing]()
	d.Figures = []figure.Figure{{
		Name: "borrowed", Title: "Borrowed", Table: "theirs",
		X: figure.Axis{Column: "time", Label: "time"}, Y: figure.Axis{Column: "y", Label: "y"},
		Undated: &figure.Axis{Column: "t", Label: "step"},
		Layers:  []figure.Layer{{Kind: "other.kind"}},
	}}
	panicsWith(t, "<nil>", func() { Define(d) })
	d.Figures[0].Layers[0].Mark = figure.Band
	panicsWith(t, "lacks a column that its mark needs", func() { Define(d) })
}

func TestAFaultyDefinitionSaysWhatToMend(t *testing.T) {
	type definition = Definition[Nothing]
	step := func(name string, emits ...AnyTable) AnyStep {
		return NewStep(name, func(*Job, int) (int, error) { return 0, nil }, emits...)
	}
	for want, spoil := range map[string]func(*definition){
		"<nil>":                      func(*definition) {},
		"joined by dots":             func(d *definition) { d.Name = "My Kind" },
		"1 or more":                  func(d *definition) { d.Method = 0 },
		"constants of type Need":     func(d *definition) { d.Data = "bonds" },
		"needs a Finish":             func(d *definition) { d.Finish = nil },
		`table "../up"`:              func(d *definition) { d.Tables = Tables{NewTable[someRow]("../up", "")} },
		"two tables":                 func(d *definition) { d.Tables = append(d.Tables, NewTable[someRow]("rows", "")) },
		"has no column;":             func(d *definition) { d.Tables = Tables{NewTable[struct{ X int }]("rows", "")} },
		`numbers named "y"`:          func(d *definition) { d.Tables = Tables{NewTable[someRow]("rows", "").AsData(AsData{Column: "y"})} },
		"two steps":                  func(d *definition) { d.Steps = Steps{step("finish")} },
		"not under Tables":           func(d *definition) { d.Steps = Steps{step("s", NewTable[someRow]("other", ""))} },
		"one of its headline tables": func(d *definition) { d.Rankings = []figure.Ranking{{Table: "rows", Columns: []string{"x"}}} },
		`finding of rows names "y"`: func(d *definition) {
			d.Findings = []figure.Finding{{Table: "rows", Title: "Rows", Values: []figure.Value{{Column: "x", Error: "y"}}}}
		},
		"neither a column nor a parameter": func(d *definition) {
			d.Findings = []figure.Finding{{Table: "rows", Title: "Rows", By: []string{"y"}, Values: []figure.Value{{Column: "x"}}}}
		},
		`ranking of rows names "y"`: func(d *definition) {
			d.Tables = Tables{NewTable[someRow]("rows", "").AsHeadline()}
			d.Rankings = []figure.Ranking{{Table: "rows", Columns: []string{"x"}, By: "y"}}
		},
		`has no column "y"`: func(d *definition) {
			axis := figure.Axis{Column: "y", Label: "y"}
			d.Figures = []figure.Figure{{Name: "f", Title: "F", Table: "rows", X: axis, Y: axis, Layers: []figure.Layer{{}}}}
		},
	} {
		d := valid[Nothing]()
		spoil(&d)
		panicsWith(t, want, func() { Define(d) })
	}
}

func TestFaultyParametersSayWhatToMend(t *testing.T) {
	type seeded struct {
		Seed int `key:"seed"`
	}
	type orphan struct {
		X int `key:"x" only:"family=garch"`
	}
	type beyond struct {
		X int `key:"x" default:"0" min:"1"`
	}
	panicsWith(t, "keeps the key seed", func() { Define(valid[seeded]()) })
	panicsWith(t, `only names "family"`, func() { Define(valid[orphan]()) })
	panicsWith(t, "must be at least 1", func() { Define(valid[beyond]()) })
	panicsWith(t, "with the key paths", func() { Define(valid[Precision]()) })
}
