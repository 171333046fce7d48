package work

import (
	"strings"
	"testing"

	"github.com/volsweep/volsweep/jobs/kind/figure"
)

func TestCheckFigure(t *testing.T) {
	tables := map[string][]string{"/curves": {"q", "t", "r"}, "facts/moments": {"t", "m"}}
	columns := func(kind, table string) []string { return tables[kind+"/"+table] }
	for want, spoil := range map[string]func(*figure.Figure){
		"":                 func(*figure.Figure) {},
		"lower-case":       func(f *figure.Figure) { f.Name = "../up" },
		"a label on each":  func(f *figure.Figure) { f.Y.Label = "" },
		`no table "curve"`: func(f *figure.Figure) { f.Table = "curve" },
		`no column "se"`:   func(f *figure.Figure) { f.Layers[1].Error = "se" },
		`no column "hit"`:  func(f *figure.Figure) { f.Layers[0].Where = figure.Where{"hit": "true"} },
		`a column "m"`:     func(f *figure.Figure) { f.Panels = []string{"m"} },
		`no column "n"`:    func(f *figure.Figure) { f.Undated = &figure.Axis{Column: "n", Label: "row"} },
		"its mark needs":   func(f *figure.Figure) { f.Layers[0].Mark = figure.Band },
	} {
		f := figure.Figure{
			Name: "curves", Title: "Curves", Table: "curves", Panels: []string{"q"},
			X: figure.Axis{Column: "t", Label: "lag"}, Y: figure.Axis{Column: "r", Label: "correlation"},
			Layers: []figure.Layer{{}, {Mark: figure.Points, Kind: "facts", Table: "moments", Y: "m"}},
		}
		spoil(&f)
		err := CheckFigure(f, columns)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
