package main

import (
	"os"
	"strings"
	"testing"
)

// released runs the binary as users have it, without the toy kinds.
func released(t *testing.T) *site {
	t.Parallel()
	s := newSite(t)
	s.env = append(s.env, "VOLSWEEP_TEST_AS=release")
	return s
}

func TestTheReferenceOfKindsIsCurrent(t *testing.T) {
	s := released(t)
	page, err := os.ReadFile("../../docs/kinds.md")
	s.must(err)
	if s.do("kinds", "--format", "markdown") != string(page) {
		t.Error("run: go run ./cmd/volsweep kinds --format markdown > docs/kinds.md")
	}
}

// testdata/format1 was written by the first release, and must never be written again.
func TestFormat1Opens(t *testing.T) {
	s := released(t)
	s.must(os.CopyFS(s.path("old"), os.DirFS("testdata/format1")))
	id := s.folder("old").Sweep
	s.do("report", "old")
	s.start("status", "--store", "old/.store").exits(0).says(id).says("done")
	s.start("gc", "--store", "old/.store", "--older-than", "0", "--keep", id).exits(0).says("removed 0 sweeps and 0 objects")
	s.do("collect", id, "--store", "old/.store", "--out", "new")
	tables := 0
	for name, table := range s.folder("old").Tables() {
		tables++
		shown := s.do("show", "old", name, "--format", "csv")
		if int64(strings.Count(shown, "\n")) != table.Rows+1 || shown != s.do("show", "new", name, "--format", "csv") {
			t.Errorf("%s is shown as\n%s", name, shown)
		}
	}
	if tables == 0 {
		t.Error("the old folder shows no table")
	}
}

// withFormat1 copies the old folder to old, and writes as sweep.yaml its stage
// whose method version has not risen since.
func (s *site) withFormat1() {
	s.must(os.CopyFS(s.path("old"), os.DirFS("testdata/format1")))
	prices, err := os.ReadFile("testdata/format1-prices.csv")
	s.must(err)
	s.write("made-up.csv", string(prices))
	s.write("sweep.yaml", "data: {prices: {path: made-up.csv}}\n"+
		"stages: {events: {kind: dc.events, data: prices, grid: {threshold: [0.02, 0.04]}}}")
}

func TestAStoreOfFormat1IsReused(t *testing.T) {
	s := released(t)
	s.withFormat1()
	s.start("run", "sweep.yaml", "--store", "old/.store").exits(0).says("0 computed, 2 reused")
	s.start("verify", "out", "--all").exits(0).says("all agree")
}

// The old folder's histories came from a generator that the program no longer has.
func TestResultsOfAnEarlierMethodAreCheckedButNotReused(t *testing.T) {
	s := released(t)
	s.withFormat1()
	s.start("verify", "old", "--all").exits(1).says("5 tables match their hashes").says("needs method version 1 of scaling.simulate")
	s.write("sweep.yaml", "stages: {histories: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 5, beta: 0.05, length: 20, paths: 3}}}")
	s.start("run", "sweep.yaml", "--store", "old/.store").exits(0).says("3 computed, 0 reused")
}
