package main

import (
	"fmt"
	"testing"
)

func TestInspect(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("a.csv", "Datum;Schluss\n02/03/2021;10,123456789012\n01/03/2021;10,5\n03/03/2021;\n")
	s.start("inspect", "a.csv").exits(2).says("date_format")
	s.start("inspect", "a.csv", "--date_format", "dmy").exits(0).says(`price: "Schluss"`).says("1 row without a value")
	if got := s.do("inspect", "a.csv", "--date-format", "DD/MM/YYYY", "--format", "csv"); got != "time,value\n2021-03-01,10.5\n2021-03-02,10.123456789012\n" {
		t.Errorf("the series is\n%s", got)
	}
	s.write("trades.csv", "time,price,qty,side\n1615800601,10,5,sell\n")
	if got := s.do("inspect", "trades.csv", "--trades", "--format", "csv"); got != "time,price,size,bid,ask,side\n2021-03-15 09:30:01,10,5,,,-1\n" {
		t.Errorf("the trades are\n%s", got)
	}
}

func TestInspectSymbols(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("a.csv", "Date,A,B,C1\n2021-03-01,10.5,,0\n2021-03-02,10.6,7,1\n")
	s.start("inspect", "a.csv").exits(2).says("symbols: all")
	s.start("inspect", "a.csv", "--symbols", "all").exits(0).says("2 of 3 symbols").says("C1: a.csv line 2")
	if got := s.do("inspect", "a.csv", "--symbols", "B,A", "--format", "csv"); got != "symbol,time,value\nB,2021-03-02,7\nA,2021-03-01,10.5\nA,2021-03-02,10.6\n" {
		t.Errorf("the symbols are\n%s", got)
	}
	s.start("inspect", "a.csv", "--symbols", "all", "--trades").exits(2).says("one ticker at a time")
}

func TestDataOptionsInSpecsAndFlags(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	text := "Made-up returns, in percent.\n"
	for _, title := range []string{"Value Weighted", "Equal Weighted"} {
		text += "\n" + title + "\n,Tools,Boats\n"
		for i := range 240 {
			text += fmt.Sprintf("%d%02d,%d.5,%d\n", 1990+i/12, 1+i%12, (i*i+len(text))%7-3, i%11-9)
		}
	}
	s.write("a.csv", text)
	s.start("inspect", "a.csv", "--values", "simple_returns_percent", "--column", "Boats", "--table", "equal", "--missing", "-9,-8").
		exits(0).says("196 returns of 240 rows").says("table 2 of the 2")

	const stages = "\nstages:\n  facts: {kind: series.facts, data: x}\n"
	s.write("list.yaml", "data: {x: {path: a.csv, values: simple_returns_percent, column: [Tools, Boats]}}"+stages)
	s.start("run", "list.yaml", "--out", "out").exits(2).says("list them under symbols")
	s.write("sweep.yaml", "data: {x: {path: a.csv, values: simple_returns_percent, symbols: [Tools, Boats], missing: [-9, -8]}}"+stages)
	s.start("run", "sweep.yaml", "--out", "out", "--set", "data.x.table=2").exits(0).says("196 (Boats) to 240 (Tools) returns").says("table 2 of the 2")
}
