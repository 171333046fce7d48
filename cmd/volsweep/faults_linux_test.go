package main

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/volsweep/volsweep/internal/testenv"
)

// gated is a sweep whose first jobs wait until the test opens their gate, so
// that every fault strikes in mid-run.
const gated = `
stages:
  sim: {kind: test.walk, params: {length: 200, paths: 12, keep: true, gate: gate}, grid: {seed: [1, 2]}}
  next: {kind: test.walk, each: sim.summary}
`

// newRedisSite returns a site with a spec and a Redis, and the hashes of the undisturbed run.
func newRedisSite(t *testing.T, spec string, calm ...string) (s *site, want string) {
	t.Parallel()
	s = newSite(t)
	want = s.undisturbed(spec, calm...)
	s.withRedis()
	return s, want
}

// limitFiles makes every write beyond a size fail, as on a full disk.
func (p *process) limitFiles(bytes uint64) {
	p.site.must(unix.Prlimit(p.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
}

type cluster struct {
	*site
	redis     *testenv.Redis
	scheduler *process
	worker    *process
	id, want  string
}

// newCluster returns once its only worker is in the middle of a job.
func newCluster(t *testing.T) *cluster {
	t.Parallel()
	c := &cluster{site: newSite(t)}
	c.want, c.redis = c.undisturbed(gated, "stages.sim.params.gate="), c.withRedis()
	c.must(os.Mkdir(c.path("gate"), 0o700))
	c.scheduler, c.worker, c.id = c.start("scheduler"), c.startWorker(), c.submit()
	c.await("a job to start", func() bool { return c.glob("gate/*") != nil })
	return c
}

func (c *cluster) startWorker() *process { return c.start("worker", "--concurrency", "1") }

func (c *cluster) open() { c.write("gate/open", "") }

func (c *cluster) endsUndisturbed() {
	c.t.Helper()
	c.open()
	c.do("collect", c.id, "--out", "out", "--wait")
	c.sameBytes("out", c.want)
}

func TestAKilledWorkersJobRunsAgainWithin15Seconds(t *testing.T) {
	c := newCluster(t)
	c.start("worker").says("worker started")
	c.worker.kill()
	c.open()
	// The cells' merges, and so the next stage, need the job that was lost.
	testenv.Eventually(t, 15*time.Second, "the sweep to end", func() bool { return c.glob("store/sweeps/*/outcome.json") != nil })
	c.scheduler.says("a worker vanished")
	c.endsUndisturbed()
}

func TestAStoppedWorkerMayResume(t *testing.T) {
	c := newCluster(t)
	c.must(c.worker.Process.Signal(syscall.SIGSTOP))
	c.scheduler.says("a worker vanished")
	c.startWorker()
	c.must(c.worker.Process.Signal(syscall.SIGCONT))
	c.endsUndisturbed()
}

func TestSIGTERMDrainsAWorker(t *testing.T) {
	c := newCluster(t)
	c.must(c.worker.Process.Signal(syscall.SIGTERM))
	c.worker.says("draining")
	c.open()
	c.worker.exits(0)
	if len(c.glob("store/results/*/*")) == 0 {
		t.Error("the running job was not finished")
	}
	c.start("collect", c.id, "--wait").says("no worker is alive").kill()
	c.startWorker()
	c.endsUndisturbed()
}

func TestTheSchedulerMayBeKilled(t *testing.T) {
	c := newCluster(t)
	c.scheduler.kill()
	c.open()
	c.start("status", "--watch").says("no scheduler is alive").kill()
	c.start("scheduler")
	c.endsUndisturbed()
}

func TestTwoSchedulersDriveOneSweep(t *testing.T) {
	c := newCluster(t)
	second := c.start("scheduler").says("sweep started")
	c.startWorker()
	c.endsUndisturbed()
	second.says("sweep ended")
	c.scheduler.says("sweep ended")
}

func TestRedisMayRestartEmpty(t *testing.T) {
	c := newCluster(t)
	c.redis.Kill()
	c.worker.says("lost Redis")
	c.open()
	c.redis.Start()
	c.endsUndisturbed()
}

func TestDamagedResultsAreComputedAgain(t *testing.T) {
	c := newCluster(t)
	c.endsUndisturbed()
	for _, damage := range []func([]byte) []byte{
		func(data []byte) []byte { return data[:len(data)-1] },
		func(data []byte) []byte { data[len(data)/2] ^= 0x10; return data },
	} {
		for _, path := range c.glob("store/results/*/*") {
			// The results with a path's rows are the large ones.
			if data, err := os.ReadFile(path); err == nil && len(data) > 3000 {
				c.must(os.WriteFile(path, damage(data), 0o600))
			}
		}
		c.start("collect", c.id).exits(1).says("was damaged")
		c.endsUndisturbed()
	}
}

func TestTheStoreMayBeFullForAWhile(t *testing.T) {
	c := newCluster(t)
	c.worker.limitFiles(100)
	c.open()
	c.start("status", c.id, "--watch").says("the store failed").kill()
	c.worker.limitFiles(unix.RLIM_INFINITY)
	c.endsUndisturbed()
}

func TestTheStoreMayBeUnwritableForAWhile(t *testing.T) {
	c := newCluster(t)
	// Permissions would not stop root; a file in the folder's place stops everyone.
	c.must(os.Rename(c.path("store"), c.path("away")))
	c.write("store", "")
	c.open()
	c.scheduler.says("held up")
	c.worker.says("the store failed")
	c.must(errors.Join(os.Remove(c.path("store")), os.Rename(c.path("away"), c.path("store"))))
	c.endsUndisturbed()
}

func TestAJobThatAlwaysPanicsIsReportedAndTheRestCollected(t *testing.T) {
	c := newCluster(t)
	c.open()
	id := c.submit("--set", "stages.broken={kind: test.walk, grid: {fault: [none, panic]}}")
	c.start("collect", id, "--wait").exits(1).says("failed: broken (fault=panic): panic in")
	c.start("status", id).exits(0).says("failed in broken (fault=panic)")
	if folder := c.folder("out"); !strings.HasPrefix(c.hashes("out"), c.want) || folder.Jobs.Failed != 1 || folder.Stages[2].Tables[0].Rows != 1 {
		t.Errorf("collected %+v", folder.Stages)
	}
}

func TestCtrlCStopsWithinTwoSecondsAndTheNextRunResumes(t *testing.T) {
	s := newSite(t)
	s.write("sweep.yaml", "stages: {cv: {kind: lcp.critical_values, params: {omega: 0.2, alpha: 0.15, beta: 0.65, paths: 1500}}}")
	run := s.start("run", "sweep.yaml", "--workers", "1")
	s.await("a result", func() bool { return s.glob("out/.store/results/*/"+strings.Repeat("?", 32)) != nil })
	s.must(run.Process.Signal(os.Interrupt))
	select {
	case <-run.ended:
	case <-time.After(2 * time.Second):
		t.Fatal("still running")
	}
	run.exits(1).says("interrupted")
	s.do("run", "sweep.yaml")
	if jobs := s.folder("out").Jobs; jobs.Reused == 0 || jobs.Computed == 0 {
		t.Errorf("the second run has %+v", jobs)
	}
	s.do("run", "sweep.yaml", "--out", "undisturbed")
	s.sameBytes("out", s.hashes("undisturbed"))
}
