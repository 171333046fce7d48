package main

import "testing"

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
