package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
)

// walkSpec is a sweep of one stage, with the tables summary and paths.
func walkSpec(stage string, seed int) string {
	return fmt.Sprintf("seed: %d\nstages:\n  %s: {kind: test.walk, params: {keep: true}}\n", seed, stage)
}

// outHolds checks the files of the folder out, apart from its store and figures.
func (s *site) outHolds(want ...string) {
	s.t.Helper()
	var got []string
	s.must(fs.WalkDir(os.DirFS(s.path("out")), ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == ".":
			return err
		case path == ".store" || path == "figures":
			return fs.SkipDir
		case entry.IsDir():
			path += "/"
		}
		got = append(got, path)
		return nil
	}))
	want = append(want, "manifest.json", "report.html")
	slices.Sort(want)
	slices.Sort(got)
	if !slices.Equal(got, want) {
		s.t.Errorf("out holds %q, want %q", got, want)
	}
}

func stageFiles(stage string, others ...string) []string {
	return append(others, stage+"/", stage+"/paths.parquet", stage+"/summary.parquet")
}

// startHeld starts a run into out, and returns once it waits at its gate.
func (s *site) startHeld() *process {
	s.write("held.yaml", "stages:\n  sim: {kind: test.walk, params: {keep: true, gate: gate}}\n")
	s.must(os.Mkdir(s.path("gate"), 0o700))
	first := s.start("run", "held.yaml", "--out", "out")
	s.await("a job to start", func() bool { return s.glob("gate/*") != nil })
	return first
}

func TestASecondWriterIsRefused(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("sweep.yaml", walkSpec("other", 1))
	s.write("unread.yaml", "data: {d: absent.csv}\nstages:\n  mean: {kind: test.describe, data: d}\n")
	s.do("run", "sweep.yaml", "--out", "out", "--store", "store")
	id := s.folder("out").Sweep
	s.env = append(s.env, "SLURM_JOB_ID=4711")
	first := s.startHeld()

	holder := fmt.Sprintf("in use by process %d ", first.Process.Pid)
	for _, args := range [][]string{
		{"run", "sweep.yaml", "--store", "untouched"},
		{"run", "unread.yaml", "--out", s.path("out")},
		{"collect", id, "--store", "store"},
		{"collect", id, "--store", "store", "--wait", "--patience", "1m"},
		{"report", "out"},
	} {
		s.start(args...).exits(1).says(holder).says("Slurm job 4711").says("$SLURM_ARRAY_TASK_ID")
	}
	_, err := volsweep.Run(t.Context(), s.path("sweep.yaml"), volsweep.Options{Out: s.path("out"), Kinds: kindtest.Catalog(1)})
	if err == nil || !strings.Contains(err.Error(), holder) {
		t.Errorf("Run from Go gave %v", err)
	}
	if s.glob("untouched") != nil {
		t.Error("a refused run submitted its sweep")
	}
	s.do("show", "out", "other.summary")
	s.do("verify", "out")
	s.do("run", "sweep.yaml", "--out", "beside")

	s.write("gate/open", "")
	first.exits(0)
	s.do("verify", "out")
	s.outHolds(stageFiles("sim")...)
}

func TestAKilledRunLeavesNoLock(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.startHeld().kill()
	s.write("gate/open", "")
	s.do("run", "held.yaml", "--out", "out")
	s.outHolds(stageFiles("sim")...)
}

// Whichever tasks of an array get in, the folder is one task's whole sweep.
func TestAnArrayIntoOneFolder(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	var tasks []*process
	for i := range 6 {
		name := fmt.Sprint("task", i)
		s.write(name+".yaml", walkSpec(name, i))
		tasks = append(tasks, s.start("run", name+".yaml"))
	}
	for _, task := range tasks {
		<-task.ended
		if !task.ProcessState.Success() {
			task.exits(1).says("is in use by")
		}
	}
	s.do("verify", "out")
	s.outHolds(stageFiles(s.folder("out").Stages[0].Name)...)
}

func TestBadInputLeavesNoFolder(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("spec.yaml", "stages:\n  sim: {kind: test.wlak}\n")
	s.write("data.yaml", "data: {d: absent.csv}\nstages:\n  mean: {kind: test.describe, data: d}\n")
	s.must(os.Mkdir(s.path("mine"), 0o700))
	for _, out := range []string{"mine", "mine/new/out"} {
		s.start("run", "spec.yaml", "--out", out).exits(2)
		s.start("run", "data.yaml", "--out", out).exits(2).says("absent.csv")
		s.start("collect", "3f9c2a71b0de", "--store", "store", "--out", out).exits(2)
		s.start("report", out).exits(2).says("has no manifest.json")
	}
	if s.glob("mine") == nil || s.glob("mine/*") != nil {
		t.Errorf("left %v in %v", s.glob("mine/*"), s.glob("mine"))
	}
}

func TestARenamedStageLeavesOnlyTheUsersFiles(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for _, stage := range []string{"SIM", "Sim", "sim"} {
		s.write("sweep.yaml", walkSpec(stage, 1))
		s.do("run", "sweep.yaml")
		s.outHolds(stageFiles(stage)...)
	}
	s.write("out/sim/notes.txt", "mine")
	s.write("out/sim/paths.parquet", "mine too, now")
	s.write("sweep.yaml", walkSpec("walk", 1))
	s.do("run", "sweep.yaml")
	s.outHolds(stageFiles("walk", "sim/", "sim/notes.txt", "sim/paths.parquet")...)
	s.start("verify", "out").exits(0).says("paths.parquet is not in the manifest")

	s.write("sweep.yaml", walkSpec("sim", 1))
	s.start("run", "sweep.yaml").exits(1).says("paths.parquet is in the way")
	s.outHolds(stageFiles("walk", "sim/", "sim/notes.txt", "sim/paths.parquet")...)
}

func TestVerifyFindsUnlistedTables(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("sweep.yaml", walkSpec("sim", 1))
	s.do("run", "sweep.yaml")
	s.do("run", "sweep.yaml", "--out", "out/inner")
	s.do("verify", "out")
	s.must(os.CopyFS(s.path("out/copy"), os.DirFS(s.path("out/sim"))))
	s.do("run", "sweep.yaml") // the copies are the user's, and stay
	s.start("verify", "out").exits(1).says(filepath.Join("copy", "paths.parquet") + " is a table that the manifest does not list")
}

func TestAFileThatWillNotMoveLeavesThePreviousSweep(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("sweep.yaml", walkSpec("sim", 1))
	s.write("next.yaml", walkSpec("sim", 2)+"  more: {kind: test.walk}\n")
	s.do("run", "sweep.yaml")
	want := s.hashes("out")
	for _, stuck := range []string{"summary.parquet", "paths.parquet"} {
		// No file can be renamed onto a folder that is not empty.
		obstacle := "sim/" + stuck + ".old.tmp/"
		s.write("out/"+obstacle+"file", "")
		s.start("run", "next.yaml").exits(1).says("cannot replace " + filepath.Join("out", "sim", stuck)).says("as it was")
		s.must(os.RemoveAll(s.path("out/" + obstacle)))
		s.sameBytes("out", want)
		s.outHolds(stageFiles("sim")...)
	}
	s.do("run", "next.yaml")
	s.do("verify", "out")
}
