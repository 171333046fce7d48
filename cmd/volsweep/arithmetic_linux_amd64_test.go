package main

import (
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

// withoutFMA makes Go compute as it does on an old processor.
func (s *site) withoutFMA() *site {
	if simd.Arithmetic() != "amd64" {
		testenv.Missing(s.t, "a processor with FMA, and a build for GOAMD64=v1")
	}
	return s.with("GODEBUG=cpu.fma=off")
}

func TestAStoreKeepsToOneArithmetic(t *testing.T) {
	s, want := newRedisSite(t, "stages: {a: {kind: test.walk}}")
	old := s.withoutFMA()
	id := old.submit()
	old.start("scheduler")
	s.start("worker")
	old.do("collect", id, "--wait")
	s.sameBytes("out", want)
	if class := s.folder("out").Arithmetic; class != "amd64" {
		t.Errorf("the manifest has the class %q", class)
	}

	const refusal = "holds results in amd64 arithmetic, and this machine's is amd64-nofma"
	old.start("worker").exits(1).says(refusal)
	old.start("verify", "out").exits(1).says("tables match their hashes").says(refusal)
	alone := old.with("VOLSWEEP_REDIS=")
	alone.start("run", "sweep.yaml").exits(0).says("0 computed")
	results := len(s.glob("store/results/*/*"))
	alone.start("run", "sweep.yaml", "--set", "seed=2").exits(1).says(refusal)
	if len(s.glob("store/results/*/*")) != results {
		t.Error("results of another class were added")
	}
}

func TestOneClassWinsAmongWorkersThatStartTogether(t *testing.T) {
	s, _ := newRedisSite(t, "stages: {a: {kind: test.walk, params: {paths: 40, nap: 0.2}}}", "stages.a.params.nap=0")
	workers := map[string][]*process{}
	for range 3 {
		workers["amd64"] = append(workers["amd64"], s.start("worker", "--concurrency", "1").says("worker started"))
		workers["amd64-nofma"] = append(workers["amd64-nofma"], s.withoutFMA().start("worker", "--concurrency", "1").says("worker started"))
	}
	s.do("run", "sweep.yaml")
	for class, group := range workers {
		if class == s.folder("out").Arithmetic {
			if slices.ContainsFunc(group, (*process).hasEnded) {
				t.Error("a worker of the store's class has left")
			}
			continue
		}
		for _, worker := range group {
			worker.exits(1).says("this machine's is " + class)
		}
	}
}

func TestAnOldStoreTakesTheClassOfItsNextWorker(t *testing.T) {
	s := released(t).withoutFMA()
	s.withFormat1()
	s.do("run", "sweep.yaml", "--store", "old/.store")
	if class := s.folder("out").Arithmetic; class != "" {
		t.Errorf("with nothing computed the class is %q", class)
	}
	s.start("run", "sweep.yaml", "--store", "old/.store", "--set", "stages.more={kind: series.facts, data: prices, params: {lags: 2}}").
		exits(0).says("older results are taken to be in amd64-nofma arithmetic")
	if class := s.folder("out").Arithmetic; class != "amd64-nofma" {
		t.Errorf("the class is %q", class)
	}
}
