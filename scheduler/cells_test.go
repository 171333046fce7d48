package scheduler_test

import (
	"fmt"
	"strings"
	"testing"
)

const walks = `
stages:
  sim:
    kind: test.walk
    params: {length: 3, paths: 2, keep: true}
    grid: {seed: [5, 6]}
`

func TestEachBindsColumnsAndCarriesTheGrid(t *testing.T) {
	out := newBench(t, 2).run(walks + `
  again: {kind: test.walk, each: sim.summary, params: {length: 3, paths: 2}}
  fixed: {kind: test.walk, each: sim.summary, params: {length: 3, paths: 2, drift: 0}}
  own: {kind: test.walk, each: sim.summary, grid: {seed: [5], drift: [1]}}
  rows: {kind: test.walk, each: sim.paths, params: {paths: 1}}`)
	equal(t, "params win, and the carried seed is used", columns(t, out, "fixed.summary", "seed", "drift"), columns(t, out, "sim.summary", "seed", "drift"))
	if columns(t, out, "again.summary", "drift") == columns(t, out, "sim.summary", "drift") {
		t.Error("drift was not bound")
	}
	equal(t, "clashing names", columns(t, out, "own.summary", "sim_seed", "seed", "grid_drift"), "5 5 1; 6 5 1")
	mentions(t, columns(t, out, "rows.summary", "seed", "row"), "5 5; 5 6; 6 1; 6 2")
}

func TestATableAsDataGivesACellForEachHistory(t *testing.T) {
	out := newBench(t, 2).run(walks + `
  mean: {kind: test.describe, data: sim.paths}
  rest: {kind: test.describe, data: sim.paths, each: mean.summary}
  less: {kind: test.describe, params: {less: mean.summary}}`)
	equal(t, "cells", columns(t, out, "mean.summary", "seed", "path", "n"), "5 1 3; 5 2 3; 6 1 3; 6 2 3")
	for _, name := range []string{"rest.summary", "less.summary"} {
		equal(t, name+": each history meets its own mean", columns(t, out, name, "seed", "path", "drift"), "5 1 0; 5 2 0; 6 1 0; 6 2 0")
	}
}

func TestGriddedDataFollowsEach(t *testing.T) {
	b := newBench(t, 2)
	b.write("a.csv", "Date,Close\n2020-01-01,10\n2020-01-02,11\n2020-01-03,10.5\n")
	b.write("b.csv", "Date,Close\n2020-01-01,20\n2020-01-02,21\n2020-01-03,22\n2020-01-06,21.5\n")
	out := b.run(`
data: {a: a.csv, b: {path: b.csv}}
stages:
  mean: {kind: test.describe, grid: {seed: [1, 2], data: [a, b]}}
  rest: {kind: test.describe, each: mean.summary}`)
	equal(t, "cells", columns(t, out, "rest.summary", "data", "seed", "n", "drift"), "a 1 2 0; a 2 2 0; b 1 3 0; b 2 3 0")
}

func TestACarriedLabelNeverMisstatesACell(t *testing.T) {
	b := newBench(t, 2)
	b.write("a.csv", "Date,Close\n2020-01-01,10\n2020-01-02,11\n2020-01-03,10.5\n")
	out := b.run(`
data: {a: a.csv, b: a.csv}
stages:
  sim: {kind: test.walk, params: {length: 3, keep: true}, grid: {drift: [0.5], paths: [1]}}
  fitted: {kind: test.walk, each: sim.summary}
  mean: {kind: test.describe, data: sim.paths}
  bound: {kind: test.walk, each: mean.summary}
  files: {kind: test.describe, grid: {data: [a, b]}}
  other: {kind: test.describe, each: files.summary, data: b}`)
	equal(t, "a gridded drift is not the fitted one", columns(t, out, "fitted.summary", "sim_drift", "paths", "n"), "0.5 1 1")
	equal(t, "a label that came with data is bound too", columns(t, out, "bound.summary", "paths", "n"), "1 1")
	equal(t, "other data", columns(t, out, "other.summary", "files_data"), "a; b")
}

func TestEachOverNoRowsIsReported(t *testing.T) {
	out := newBench(t, 1).run("stages: {a: {kind: test.walk, grid: {seed: [4]}}, b: {kind: test.walk, each: a.paths}}")
	mentions(t, out.Failures, "b (seed=4): not run, because a.paths has no rows for it")
}

func TestAFailedCellLeavesTheOthers(t *testing.T) {
	out := newBench(t, 2).run(`
stages:
  sim: {kind: test.walk, grid: {fault: [panic, none]}}
  next: {kind: test.walk, each: sim.summary}
  bad: {kind: test.walk, params: {drift: 100, length: 1}, grid: {seed: [1, 2, 3, 4]}}
  beyond: {kind: test.walk, each: bad.summary}`)
	equal(t, "collected", columns(t, out, "next.summary", "fault", "n"), "none 4")
	mentions(t, out.Failures, "sim (fault=panic): panic in github.com/volsweep/volsweep/internal/testenv/kindtest.runWalks")
	mentions(t, out.Failures, "next (fault=panic): not run, because it needs a cell of sim that failed")
	mentions(t, out.Failures, "drift, from a row of bad.summary, is 100.")
	equal(t, "the counts add up", out.Jobs.Done(), out.Jobs.Total)
}

func TestFaultsAreFoundBeforeAnythingRuns(t *testing.T) {
	b := newBench(t, 1)
	for stage, want := range map[string]string{
		"params: {fault: panic}\n    grid: {chunk: [1, 2]}":              "s.yaml:5: stage a (chunk=2): fault needs chunk 1",
		"params: {paths: 1e15}":                                          "more than 5000000 jobs",
		"params: {paths: 1000}\n    grid: {seed: {from: 1, to: 100000}}": "more than 5000000 jobs",
	} {
		_, _, err := b.Submit(t.Context(), b.parse("\nstages:\n  a:\n    kind: test.walk\n    "+stage))
		mentions(t, err, want)
	}
	_, _, err := b.Submit(t.Context(), b.parse("data:\n  p: none.csv\nstages: {a: {kind: test.describe, data: p}}"))
	mentions(t, err, "s.yaml:2: data p: ")
	equal(t, "stored", strings.Join(b.results(), ""), "")
}

func TestPlanAndRunWarnWhenEachSetsNothing(t *testing.T) {
	b := newBench(t, 1)
	text := walks + `
  bound: {kind: test.walk, each: sim.summary}
  idle: {kind: test.walk, each: sim.summary, params: {drift: 0}}`
	estimates, _, err := b.Plan(t.Context(), b.parse(text))
	need(0, err)(t)
	equal(t, "bound", fmt.Sprint(estimates[1].Bound, estimates[1].Warnings), "[drift] []")
	mentions(t, estimates[2].Warnings, "`each: sim.summary` sets no parameter of test.walk")
	equal(t, "the run's", fmt.Sprint(b.run(text).Warnings), "[idle: "+estimates[2].Warnings[0]+"]")
}
