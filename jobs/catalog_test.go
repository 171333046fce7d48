package jobs

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind"
)

var (
	catalog = Catalog()
	sweeps  = sweeptest.With(catalog)
)

func TestEverythingIsDocumented(t *testing.T) {
	for _, k := range catalog {
		docs := map[string]string{k.Name: k.Doc}
		for _, f := range k.Params {
			docs[k.Name+" "+f.Key] = f.Doc
		}
		for _, table := range k.Tables {
			docs[k.Name+" table "+table.Name] = table.Doc
			for _, column := range table.Schema {
				docs[k.Name+" "+table.Name+"."+column.Name] = column.Doc
			}
		}
		for what, doc := range docs {
			if !strings.HasSuffix(doc, ".") {
				t.Errorf("%s needs a sentence, and has %q", what, doc)
			}
		}
	}
}

func TestFiguresNameColumnsThatExist(t *testing.T) {
	if !slices.ContainsFunc(catalog, func(k *kind.Kind) bool { return len(k.Figures) > 0 }) {
		t.Fatal("no kind has a figure")
	}
	for _, k := range catalog {
		for _, figure := range k.Figures {
			err := work.CheckFigure(figure, func(other, name string) []string {
				if owner := catalog.Find(cmp.Or(other, k.Name)); owner != nil && owner.Table(name) != nil {
					return owner.Table(name).Schema.Names()
				}
				return nil
			})
			if err != nil {
				t.Errorf("%s: %v", k.Name, err)
			}
		}
	}
}

func TestKindsWithPathsTakeAPrecisionTarget(t *testing.T) {
	for _, k := range catalog {
		paths := k.Params.Find("paths")
		if hasPaths := paths != nil && paths.Type == param.Int; hasPaths != (k.Params.Find("target_se") != nil) {
			t.Errorf("%s has only one of paths and target_se", k.Name)
		}
	}
}

// The integration module runs them.
func TestExamplesParseAndCoverEveryKind(t *testing.T) {
	bundled, _ := filepath.Glob("../examples/*.yaml")
	others, _ := filepath.Glob("../examples/*/*.yaml")
	used := map[*kind.Kind]bool{}
	for _, path := range append(bundled, others...) {
		if strings.Contains(path, "own-kind") {
			continue // it needs a program of its own
		}
		source, errRead := spec.Read(path, nil)
		sp, err := spec.Parse(source, catalog)
		if err := cmp.Or(errRead, err); err != nil {
			t.Fatal(err)
		}
		for _, stage := range sp.Stages {
			used[stage.Kind] = true
		}
	}
	for _, k := range catalog {
		if !used[k] {
			t.Errorf("no example uses %s", k.Name)
		}
	}
}

func TestARowOfEachMeetsItsOwnHistory(t *testing.T) {
	out := sweeps.Run(t, `
stages:
	sim: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, length: 500, paths: 3, keep: 2}}
	fit: {kind: garch.fit, each: sim.summary, data: sim.paths}`)
	if cells := out.Stages[1].Cells; cells != 2 {
		t.Errorf("%d cells for two histories", cells)
	}
}

func TestOnlyLogReturnsStandForPrices(t *testing.T) {
	const text = `
stages:
	sim: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, length: 500}}
	fit: {kind: garch.fit, data: sim.paths}
	events: {kind: dc.events, data: sim.paths, params: {threshold: 0.01}}`
	sweeps.Run(t, text)
	sweeps.Refused(t, "dc.events needs prices, and fit.variance holds returns", text, "stages.events.data=fit.variance")
}
