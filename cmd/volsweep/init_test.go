package main

import (
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/starter"
)

func TestInitFindsTheDataFromTheSpecsFolder(t *testing.T) {
	s := released(t)
	var prices strings.Builder
	s.must(starter.Stocks{Symbols: 3, Days: 400}.Write(&prices))
	s.write("my data/it's #1.csv", prices.String())
	s.do("init", "market", "--data", "my data/it's #1.csv", "--file", "study/sweep.yaml")
	s.do("run", "study/sweep.yaml")
	if fits := s.do("show", "out", "tomorrow.fit", "--format", "csv"); strings.Count(fits, ",250,") != 3 {
		t.Errorf("three stocks of 400 days should have windows of 250:\n%s", fits)
	}
}

func TestInitSaysWhatItCannotDo(t *testing.T) {
	s := released(t)
	s.write("returns.csv", "Date,Close\n2020-01-01,0.01\n2020-01-02,-0.02\n2020-01-03,-0.01\n")
	s.start("init", "market", "--data", "none.csv").exits(2).says("none.csv")
	s.start("init", "ergodicity", "--data", "returns.csv").exits(2).says("reads no data")
	s.write(starter.StocksFile, "mine")
	s.start("init", "market").exits(2).says("exists; replace it with --force")
	s.start("init", "risk", "--data", "returns.csv").exits(0).says("needs your help").says("values: returns")

	s.write("daily.csv", "Date,Close\n2020-01-01,10\n2020-01-02,11\n2020-01-03,12\n")
	s.start("init", "intraday", "--data", "daily.csv", "--force").exits(0).says("at most one price a day")
	s.do("init", "market", "--data", "daily.csv", "--force")
	s.start("run", "sweep.yaml").exits(1).says("every symbol of stage tomorrow was skipped")
}

func TestInitRunsAndResumesButSparesAnEditedSpec(t *testing.T) {
	s := released(t)
	s.start("init", "market", "--run").exits(0).says("report.html")
	s.start("init", "market", "--run").exits(0).says(" 0 computed")
	s.write("sweep.yaml", s.read("sweep.yaml")+"# mine\n")
	s.start("init", "market", "--run").exits(2).says("sweep.yaml exists")
}
