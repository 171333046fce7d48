package report

import (
	"regexp"
	"strconv"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

func TestLongNamesGetARowEach(t *testing.T) {
	const first, second = "scaling_tgarch skew_student (yearly)", "gjr"
	folder := newFolder(t)
	addStage(t, folder, output.Stage{Name: "s", Cells: 1}, []testRow{{Name: first, Q: 1}, {Name: second, Q: 2, Y: -1}, {Q: 2}})
	stages, err := stagesOf(folder, nil)
	must(t, err)
	c, _, err := gather(testFigure(figure.Layer{Mark: figure.Points, X: "name", By: []string{"q"}}), stages[0], stages)
	must(t, err)
	if len(c.x.names) != 2 || c.panels[0].strokes[0].shift != 0 {
		t.Errorf("names %q, and points that share no name are moved by %g", c.x.names, c.panels[0].strokes[0].shift)
	}
	svg, err := c.svg()
	must(t, err)
	depth := func(name string) float64 {
		found := regexp.MustCompile(`y="([-\d.]+)"[^>]*>` + regexp.QuoteMeta(name) + `<`).FindSubmatch(svg)
		y, err := strconv.ParseFloat(string(testenv.NotEmpty(t, found)[1]), 64)
		must(t, err)
		return y
	}
	testenv.AtLeast(t, "distance from the first name down to the second", depth(second)-depth(first), 10)
}
