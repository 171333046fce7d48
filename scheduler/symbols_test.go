package scheduler_test

import (
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
)

// LATE is listed on the third day, GONE is delisted after it, NEW has one
// return, NONE has no price, and BAD has one that cannot be.
const stocks = `date,OLD,LATE,GONE,NEW,NONE,BAD
2020-01-06,10,,30,,,50
2020-01-07,11,,31,,,51
2020-01-08,12,20,33,,,0
2020-01-09,11,21,,40,,53
2020-01-10,13,23,,41,,54
`

const universe = `
data: {stocks: {path: stocks.csv, symbols: all}}
stages:
  mean: {kind: test.describe, data: stocks, grid: {seed: [1, 2]}}
`

func TestShortAndBrokenSymbolsLeaveTheOthers(t *testing.T) {
	b := newBench(t, 2)
	b.write("stocks.csv", stocks)
	out := b.run(universe + `
  rest: {kind: test.describe, each: mean.summary}
  less: {kind: test.describe, params: {less: mean.summary}, grid: {seed: [2]}}`)
	equal(t, "first column", need(out.Find("mean.summary"))(t).Columns[0].Name, "symbol")
	equal(t, "cells", columns(t, out, "mean.summary", "symbol", "seed", "n"), "GONE 1 2; GONE 2 2; LATE 1 2; LATE 2 2; OLD 1 4; OLD 2 4")
	equal(t, "each meets its own symbol", columns(t, out, "rest.summary", "symbol", "drift"), "GONE 0; GONE 0; LATE 0; LATE 0; OLD 0; OLD 0")
	equal(t, "and so does a table", columns(t, out, "less.summary", "symbol", "drift"), "GONE 0; LATE 0; OLD 0")

	equal(t, "counts", fmt.Sprint(out.Stages[0].Symbols, out.Stages[0].Cells, out.Stages[0].Skipped, out.Stages[0].Failed), "6 12 4 2")
	equal(t, "skipped in all stages", len(out.Skipped), 4+4+2)
	equal(t, "the first", out.Skipped[0], output.Skip{Stage: "mean", Symbol: "NEW", Cell: "symbol=NEW seed=1", Reason: "a mean needs 2 returns"})
	mentions(t, out.Warnings, "mean: 2 of 6 symbols were skipped")
	mentions(t, out.Failures, "mean (symbol=BAD seed=1 and 1 more): ")
	mentions(t, out.Failures[0].Text, "stocks.csv line 4")
	equal(t, "failed in all stages", len(out.Failed), 2+2+1)
	equal(t, "each with its reason", out.Failed[1], output.Skip{Stage: "mean", Symbol: "BAD", Cell: "symbol=BAD seed=2", Reason: out.Failures[0].Text})
	equal(t, "the counts add up", out.Jobs.Done(), out.Jobs.Total)
}

func TestASymbolSharesItsJobsWithTheSameSeriesAlone(t *testing.T) {
	b := newBench(t, 2)
	b.write("stocks.csv", stocks)
	b.run(universe)
	alone := b.run(universe, "data.stocks.symbols=", "data.stocks.column=LATE")
	equal(t, "jobs", alone.Jobs, output.Jobs{Total: 2, Reused: 2})
	listed := b.run(universe, "data.stocks.symbols=[OLD, GONE]", "stages.mean.grid=")
	equal(t, "a list keeps its order", columns(t, listed, "mean.summary", "symbol"), "OLD; GONE")
}

func TestTwoEntriesArePairedBySymbol(t *testing.T) {
	b := newBench(t, 2)
	b.write("stocks.csv", stocks)
	out := b.run(`
data:
  some: {path: stocks.csv, symbols: [OLD, LATE]}
  other: {path: stocks.csv, symbols: [GONE, LATE, OLD]}
  index: {path: stocks.csv, column: OLD}
stages:
  sim: {kind: test.walk, grid: {seed: [7]}}
  mean: {kind: test.describe, data: some}
  paired: {kind: test.describe, each: mean.summary, data: other}
  single: {kind: test.describe, each: mean.summary, data: index}
  crossed: {kind: test.describe, each: sim.summary, data: some}`)
	equal(t, "paired", columns(t, out, "paired.summary", "symbol", "drift"), "OLD 0; LATE 0")
	equal(t, "unpaired", fmt.Sprint(out.Skipped), "[{paired GONE symbol=GONE mean.summary has no row for it}]")
	equal(t, "the index is not passed off as a symbol", columns(t, out, "single.summary", "data_symbol", "n"), "OLD 4; LATE 4")
	equal(t, "the symbol comes first", fmt.Sprint(need(out.Find("crossed.summary"))(t).Columns.Names()[:2]), "[symbol seed]")
}

func TestAFaultOfEverySymbolIsTheSpecs(t *testing.T) {
	b := newBench(t, 1)
	b.write("stocks.csv", stocks)
	_, _, err := b.Submit(t.Context(), b.parse(universe, "stages.mean.params.drift=-1000"))
	mentions(t, err, "no other symbol can run either")
	_, _, err = b.Submit(t.Context(), b.parse(universe, "data.stocks.symbols=", "data.stocks.column=NEW"))
	mentions(t, err, "a mean needs 2 returns")
}

func TestGCAndVerifyKnowEverySymbol(t *testing.T) {
	b := newBench(t, 2)
	b.write("stocks.csv", stocks)
	out := b.run(universe)
	for _, path := range b.results() {
		need(0, os.Chtimes(path, time.Time{}, time.Now().Add(-48*time.Hour)))(t)
	}
	equal(t, "removed", need(b.GC(t.Context(), time.Hour, nil, false))(t).Objects, 0)
	verdict := need(b.Verify(t.Context(), out, 1000))(t)
	equal(t, "verdict", fmt.Sprint(verdict.Recomputed, verdict.Faults), "6 []")
}
