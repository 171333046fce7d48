package main

import (
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/starter"
)

func TestARunOfManySymbolsPrintsAScreen(t *testing.T) {
	s := newSite(t)
	var prices strings.Builder
	s.must(starter.Stocks{Symbols: 60, Days: 200, Ragged: true}.Write(&prices))
	s.write("stocks.csv", prices.String())
	s.write("sweep.yaml", `
data: {stocks: {path: stocks.csv, symbols: all}}
stages:
  tomorrow: {kind: risk.forecast, data: stocks, params: {horizons: [1], levels: [0.01]}}
  own: {kind: test.describe, data: stocks}`)
	p := s.start("run", "sweep.yaml").exits(0)
	printed := p.stdout.String() + p.stderr.String()
	for _, want := range []string{
		"Risk of the next returns, median of 59 symbols",
		"60 symbols: 59 computed, 1 skipped (SIM60), 0 failed",
		"the origin is before 2000-10-06 for 7 of 59 symbols: SIM07 (2000-08-11)",
		"; largest var SIM",
		"own.summary has 60 rows: volsweep show out own.summary\n  Spread across symbols",
	} {
		if !strings.Contains(printed, want) {
			t.Errorf("no %q in\n%s", want, printed)
		}
	}
	if lines := strings.Count(printed, "\n"); lines > 30 {
		t.Errorf("%d lines:\n%s", lines, printed)
	}
	if !strings.HasSuffix(p.stdout.String(), "report.html\n") {
		t.Errorf("the report's path is not last:\n%s", printed)
	}

	tables := s.start("show", "out", "--tables").exits(0).says("Worst symbols: the largest var").stdout.String()
	if again := s.do("run", "sweep.yaml", "--tables"); !strings.HasPrefix(again, tables) {
		t.Errorf("run --tables printed\n%s\nand show --tables\n%s", again, tables)
	}
}
