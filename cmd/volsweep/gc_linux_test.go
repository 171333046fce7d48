package main

import (
	"os"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/faultys3"
)

const (
	prices   = "Date,Close\n2020-01-13,10.5\n2020-01-14,11\n2020-01-15,10.25\n"
	withData = "data: {p: prices.csv}\nstages: {a: {kind: test.walk}, mean: {kind: test.describe, data: p}}"
)

// endedInBucket returns a site whose bucket holds a sweep that has ended.
func endedInBucket(t *testing.T) (s *site, s3 *faultys3.Server, want string) {
	t.Parallel()
	s = newSite(t)
	s.write("prices.csv", prices)
	want, s3 = s.undisturbed(withData), s.withBucket()
	s.do("run", "sweep.yaml")
	return s, s3, want
}

// holdGC starts gc, and holds its first request of a kind whose name has some
// part. That is the last of so many requests of the kind.
func (s *site) holdGC(s3 *faultys3.Server, kind faultys3.Kind, part string, requests int) *process {
	before := s3.Count(kind)
	s3.Once(faultys3.Silent, kind, part)
	gc := s.start("gc", "--older-than", "0")
	s.await("gc to be held", func() bool { return s3.Count(kind) >= before+requests })
	return gc
}

// finish has a cluster end a sweep, without submitting it again.
func (s *site) finish(id, want string) {
	s.t.Helper()
	s = s.with("VOLSWEEP_REDIS=" + testenv.StartRedis(s.t).URL())
	s.start("scheduler")
	s.start("worker")
	s.do("collect", id, "--wait", "--out", "again")
	s.sameBytes("again", want)
}

func TestGCSparesASweepSubmittedAfterItsListing(t *testing.T) {
	s, s3, want := endedInBucket(t)
	gc := s.holdGC(s3, faultys3.List, "results", 2)
	id := s.submit()
	s3.Set(faultys3.Healthy)
	gc.exits(0).says("removed 0 sweeps and 0 objects")
	s.finish(id, want)
	if jobs := s.folder("again").Jobs; jobs.Computed > 0 {
		t.Errorf("results were lost: %+v", jobs)
	}
}

func TestSubmitMendsWhatGCIsDeleting(t *testing.T) {
	for name, sets := range map[string][]string{"the same sweep": nil, "another on the same data": {"--set", "stages.a.params.nap=0.01"}} {
		t.Run(name, func(t *testing.T) {
			s, s3, want := endedInBucket(t)
			gc := s.holdGC(s3, faultys3.Delete, "sweep.json", 1)
			lists := s3.Count(faultys3.List)
			submit := s.start(append([]string{"submit", "sweep.yaml"}, sets...)...)
			s.await("submit to look for gc", func() bool { return s3.Count(faultys3.List) > lists })
			s3.Set(faultys3.Healthy)
			gc.exits(0).says("removed 1 sweeps")
			s.finish(submit.exits(0).stdout.String()[:12], want)
		})
	}
}

func TestTheMarkOfAKilledGCLapses(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("sweep.yaml", "stages: {a: {kind: test.walk}}")
	const mark = "store/marks/gc/turn.0123456789ab"
	s.write(mark, "")
	s.must(os.Chtimes(s.path(mark), time.Time{}, time.Now().Add(-time.Hour)))
	s.submit("--store", "store")
	if s.glob(mark) != nil {
		t.Error("the mark is still there")
	}
}
