package scheduler_test

import (
	"fmt"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
	"github.com/volsweep/volsweep/jobs/kind"
)

type rollParams struct {
	Tables []kind.Source `key:"tables"`
	Drift  float64       `key:"drift" default:"0"`
}

type rollRow struct {
	Cell string `col:"cell"`
}

// roll writes a row for each earlier cell of the tables that it is given.
func roll() *kind.Kind {
	rows := kind.NewTable[rollRow]("rows", "")
	call := kind.NewStep("call", func(c *kind.Job, cell kind.Cell) (kind.Nothing, error) {
		return kind.Nothing{}, kind.Scan(c, cell.Rows, func(row kindtest.Summary) error {
			rows.Emit(c, rollRow{Cell: fmt.Sprintln(cell.Stage, cell.Data, cell.Symbol, cell.Grid, cell.Params, row.N)})
			return nil
		})
	}, rows)
	return kind.Define(kind.Definition[rollParams]{
		Name: "test.roll", Method: 1, AcrossSymbols: true, Tables: kind.Tables{rows}, Steps: kind.Steps{call},
		Plan: func(c *kind.Planner, p rollParams) error {
			for _, table := range p.Tables {
				for _, cell := range table.Cells() {
					call.Add(c, cell)
				}
			}
			return nil
		},
		Finish: func(*kind.Job, rollParams) error { return nil },
	})
}

func TestAListOfTablesSplitsIntoNamedCells(t *testing.T) {
	b := newBench(t, 2, roll())
	b.write("stocks.csv", stocks)
	const text = `
data: {stocks: {path: stocks.csv, symbols: [OLD, NEW, LATE]}, index: {path: stocks.csv, column: OLD}}
stages:
  a: {kind: test.describe, data: stocks, params: {drift: 1}, grid: {seed: [7]}}
  b: {kind: test.describe, data: index, params: {drift: 2, also: [3, 4]}}
  c: {kind: test.describe, data: index, params: {drift: 2, also: [3, 4]}}
  all: {kind: test.roll, params: {tables: [a.summary, b.summary], drift: 5}}`
	const ofB = "index  [] [{drift 2} {also [3, 4]}] 4"
	out := b.run(text)
	equal(t, "cells", columns(t, out, "all.rows", "cell"), "a stocks OLD [{seed 7}] [{drift 1}] 4; a stocks LATE [{seed 7}] [{drift 1}] 2; b "+ofB)
	mentions(t, string(out.Spec), `"tables":["a.summary","b.summary"]`)
	equal(t, "the same rows under another name", columns(t, b.run(text, "stages.all.params.tables=c.summary"), "all.rows", "cell"), "c "+ofB)
	mentions(t, b.run(text, "data.stocks.symbols=[NEW]").Failures, "all: not run, because every cell of a failed or was skipped")

	for list, want := range map[string]string{"[b.summary, b.summary]": "lists b.summary twice", "[b.summary, d.summary]": "of a stage above", "[]": "empty list"} {
		_, err := spec.Parse(spec.File{Text: text, Sets: []string{"stages.all.params.tables=" + list}}, b.Catalog)
		mentions(t, err, want)
	}
}
