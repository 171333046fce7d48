package figure

import (
	"strings"
	"testing"
)

func TestCheck(t *testing.T) {
	tables := map[string][]string{"/curves": {"q", "t", "r"}, "facts/moments": {"t", "m"}}
	columns := func(kind, table string) []string { return tables[kind+"/"+table] }
	for want, spoil := range map[string]func(*Figure){
		"":                 func(*Figure) {},
		"lower-case":       func(f *Figure) { f.Name = "../up" },
		"a label on each":  func(f *Figure) { f.Y.Label = "" },
		`no table "curve"`: func(f *Figure) { f.Table = "curve" },
		`no column "se"`:   func(f *Figure) { f.Layers[1].Error = "se" },
		`no column "hit"`:  func(f *Figure) { f.Layers[0].Where = Where{"hit": "true"} },
		`a column "m"`:     func(f *Figure) { f.Panels = []string{"m"} },
		`no column "n"`:    func(f *Figure) { f.Undated = &Axis{Column: "n", Label: "row"} },
		"its mark needs":   func(f *Figure) { f.Layers[0].Mark = Band },
	} {
		f := Figure{
			Name: "curves", Title: "Curves", Table: "curves", Panels: []string{"q"},
			X: Axis{Column: "t", Label: "lag"}, Y: Axis{Column: "r", Label: "correlation"},
			Layers: []Layer{{}, {Mark: Points, Kind: "facts", Table: "moments", Y: "m"}},
		}
		spoil(&f)
		err := f.Check(columns)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
