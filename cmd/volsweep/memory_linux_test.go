package main

import (
	"fmt"
	"strings"
	"testing"
)

// supervise starts a worker again whenever it dies, until a process ends. It returns the deaths.
func (s *site) supervise(until *process, args ...string) (deaths int) {
	for {
		select {
		case <-until.ended:
			return deaths
		case <-s.start(args...).ended:
			deaths++
		}
	}
}

func TestAJobThatKillsWorkersFailsOnlyItsOwnCell(t *testing.T) {
	// The healthy jobs outlast the deadly one, so they die with it whenever they share its worker.
	s, want := newRedisSite(t, `
stages:
  healthy: {kind: test.walk, params: {paths: 1, nap: 1}, grid: {seed: [1, 2]}}
  unsound: {kind: test.walk, params: {paths: 2, nap: 0.3, fault: exit}}
`, "stages.unsound=")
	run := s.start("run", "sweep.yaml")
	deaths := s.supervise(run, "worker", "--concurrency", "4")
	run.exits(1).says("failed: unsound: 2 workers died while they ran one of its jobs and nothing else")
	if folder := s.folder("out"); !strings.HasPrefix(s.hashes("out"), want) || len(folder.Failures) != 1 || deaths < 4 {
		t.Errorf("after %d deaths the failures are %v", deaths, folder.Failures)
	}
}

func TestSubmittingAgainAfterDeathsStartsAfresh(t *testing.T) {
	s, want := newRedisSite(t, "stages: {a: {kind: test.walk, params: {paths: 1, gate: gate}}}", "stages.a.params.gate=")
	s.write("gate/shut", "")
	run := s.start("run", "sweep.yaml")
	for !run.hasEnded() {
		worker := s.start("worker")
		s.await("a job or the end", func() bool { return run.hasEnded() || s.glob(fmt.Sprintf("gate/%d-*", worker.Process.Pid)) != nil })
		worker.kill()
	}
	run.exits(1).says("workers died")

	s.write("gate/open", "")
	s.start("worker")
	again := s.start("run", "sweep.yaml").exits(0)
	s.sameBytes("out", want)
	if strings.Contains(again.stderr.String(), "vanished") {
		t.Error("an old death was counted again")
	}
}

func TestJobsThatFitOnlyOneAtATimeRunSo(t *testing.T) {
	s, want := newRedisSite(t, "stages: {a: {kind: test.walk, params: {paths: 4, hold: 100, nap: 1}}}", "stages.a.params.hold=0")
	worker := s.start("worker", "--concurrency", "4", "--memory", "256MiB").says("worker started")
	s.do("run", "sweep.yaml")
	s.sameBytes("out", want)
	worker.says("the job will run alone")
}

func TestAJobIsLeftToAWorkerWithMoreMemory(t *testing.T) {
	s, want := newRedisSite(t, "stages: {a: {kind: test.walk, params: {paths: 3, hold: 100, gate: gate}}}", "stages.a.params.gate=")
	s.write("gate/shut", "")
	s.start("worker", "--concurrency", "1")
	run := s.start("run", "sweep.yaml")
	s.await("the large worker to be busy", func() bool { return len(s.glob("gate/*")) > 1 })
	s.start("worker", "--concurrency", "1", "--memory", "64MiB").says("run alone, nearly filled")
	s.write("gate/open", "")
	run.exits(0)
	s.sameBytes("out", want)
}

func TestAJobThatCannotFitFailsAndItsWorkerLives(t *testing.T) {
	s, want := newRedisSite(t, `
stages:
  healthy: {kind: test.walk, params: {paths: 2, nap: 1}}
  unsound: {kind: test.walk, params: {paths: 2, fault: hog}}
`, "stages.unsound=")
	worker := s.start("worker", "--concurrency", "4", "--memory", "128MiB")
	s.start("run", "sweep.yaml").exits(1).says("failed: unsound: one of its jobs, run alone, nearly filled the worker's 128 MiB")
	if !strings.HasPrefix(s.hashes("out"), want) || worker.hasEnded() {
		t.Errorf("the failures are %v", s.folder("out").Failures)
	}
	s.start("worker", "--memory", "4000").exits(2).says("with its unit")
}
