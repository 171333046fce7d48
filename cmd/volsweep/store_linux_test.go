package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/faultys3"
)

// twoStages has jobs that read what other jobs wrote.
const twoStages = `
stages:
  sim: {kind: test.walk, params: {length: 200, paths: 12, keep: true}, grid: {seed: [1, 2]}}
  next: {kind: test.walk, each: sim.summary}
`

// newStoreSite returns a site with that sweep, and the hashes of its tables.
func newStoreSite(t *testing.T) (s *site, want string) {
	t.Parallel()
	s = newSite(t)
	return s, s.undisturbed(twoStages)
}

// withCachedStore returns the store "store" as another machine sees it.
func (s *site) withCachedStore() string {
	s.withRedis()
	return filepath.Join(testenv.CachedView(s.t, s.dir), "store")
}

// endsUnrepaired checks that a run never took a result for missing or damaged.
func (p *process) endsUnrepaired(want string) {
	p.site.t.Helper()
	p.exits(0).site.sameBytes("out", want)
	if strings.Contains(p.stderr.String(), "checking every stored result") {
		p.site.t.Error("the run made repairs")
	}
}

func TestASchedulerBehindACacheFindsTheWorkersResults(t *testing.T) {
	s, want := newStoreSite(t)
	cached := s.withCachedStore()
	s.start("worker")
	s.start("run", "sweep.yaml", "--store", cached).endsUnrepaired(want)
}

func TestAWorkerBehindACacheFindsItsInputs(t *testing.T) {
	s, want := newStoreSite(t)
	cached := s.withCachedStore()
	// Its machine has looked for every result, or for its folder.
	for i, path := range testenv.NotEmpty(t, s.glob("undisturbed/.store/results/*/*")) {
		name := strings.TrimPrefix(path, s.path("undisturbed/.store"))
		if i%2 == 0 {
			s.must(os.MkdirAll(filepath.Dir(filepath.Join(cached, name)), 0o700))
		}
		if _, err := os.Stat(filepath.Join(cached, name)); err == nil {
			t.Fatalf("%s is there already", name)
		}
	}
	// Another machine computes half of the paths, which this one must then merge.
	other := s.start("worker")
	s.do("run", "sweep.yaml", "--out", "half", "--set", "stages.sim.params.paths=6")
	s.must(other.Process.Signal(syscall.SIGTERM))
	other.exits(0)
	s.start("worker", "--store", cached)
	s.start("run", "sweep.yaml").endsUnrepaired(want)
}

func TestCollectBehindACacheSeesASweepResumeAndEnd(t *testing.T) {
	s, want := newStoreSite(t)
	cached := s.withCachedStore()
	id := s.submit()
	s.do("cancel", id)
	s.start("collect", id, "--store", cached).exits(1).says("was cancelled")
	s.submit()
	collect := s.start("collect", id, "--store", cached, "--wait").says("no scheduler is alive")
	s.start("scheduler")
	s.start("worker")
	collect.exits(0)
	s.sameBytes("out", want)
}

func TestASweepOutlastsAStalledDownload(t *testing.T) {
	s, want := newStoreSite(t)
	s.withRedis()
	server := s.withBucket()
	server.Set(faultys3.StrictDelete)
	// The first result to be read is a merge's input.
	server.Once(faultys3.Stall, faultys3.Get, "results/")
	worker := s.start("worker")
	run := s.start("run", "sweep.yaml")
	s.await("word of the stall", func() bool {
		return strings.Contains(worker.stderr.String()+run.stderr.String(), "the transfer stalled")
	})
	run.endsUnrepaired(want)
}

const team = 61000 // a group, and the two users after it

// as runs a command as a member of the team whose umask shares nothing.
func (s *site) as(user uint32, args ...string) (string, error) {
	// Another user cannot reach this program by its path.
	self, err := os.Open("/proc/self/exe")
	s.must(err)
	defer func() { _ = self.Close() }()
	command := exec.CommandContext(s.t.Context(), "sh", append([]string{"-c", `umask 077; exec /proc/self/fd/3 "$@"`, "sh"}, args...)...)
	command.Dir, command.Env, command.ExtraFiles = s.dir, s.env, []*os.File{self}
	command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: user, Gid: user, Groups: []uint32{team}}}
	said, err := command.CombinedOutput()
	return string(said), err
}

func (s *site) doAs(user uint32, args ...string) {
	s.t.Helper()
	if said, err := s.as(user, args...); err != nil {
		s.t.Fatalf("%v as %d: %v\n%s", args, user, err, said)
	}
}

// newTeamSite has an empty store of the team's, with the given mode.
func newTeamSite(t *testing.T, mode os.FileMode) (s *site, want string) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as two users; package storage checks the modes")
	}
	s, want = newStoreSite(t)
	s.env = append(s.env, "VOLSWEEP_STORE=store", "TMPDIR="+s.dir)
	s.must(os.Chmod(filepath.Dir(s.dir), 0o755))
	s.must(os.Chmod(s.dir, 0o777))
	s.must(os.Chmod(s.path("sweep.yaml"), 0o644))
	s.must(os.Mkdir(s.path("store"), 0o700))
	s.must(os.Chown(s.path("store"), 0, team))
	s.must(os.Chmod(s.path("store"), mode))
	return s, want
}

func TestTwoUsersShareAStore(t *testing.T) {
	for name, mode := range map[string]os.FileMode{
		"group": 0o770, "setgid": 0o770 | os.ModeSetgid, "sticky": 0o777 | os.ModeSticky,
	} {
		t.Run(name, func(t *testing.T) {
			s, want := newTeamSite(t, mode)
			s.doAs(team+1, "run", "sweep.yaml", "--store", "store", "--out", "first")
			// The second reads, replaces and adds to the first one's objects, who then deletes them all.
			s.doAs(team+2, "run", "sweep.yaml", "--store", "store", "--out", "second")
			s.sameBytes("second", want)
			s.doAs(team+2, "run", "sweep.yaml", "--store", "store", "--out", "more", "--set", "stages.sim.params.drift=1")
			s.doAs(team+1, "gc", "--store", "store", "--older-than", "0")
			if left := s.glob("store/results/*/*"); left != nil {
				t.Errorf("gc left %v", left)
			}
		})
	}
}

func TestTheRemedyForAnUnsharedStoreWorks(t *testing.T) {
	s, want := newTeamSite(t, 0o755)
	s.do("run", "sweep.yaml", "--store", "store")
	said, err := s.as(team+1, "run", "sweep.yaml", "--store", "store", "--out", "second")
	_, remedy, _ := strings.Cut(said, "its owner runs `")
	remedy, _, found := strings.Cut(remedy, "`")
	if err == nil || !found {
		t.Fatalf("%v, and it says: %s", err, said)
	}
	mend := exec.Command("sh", "-c", strings.Replace(remedy, "GROUP", strconv.Itoa(team), 1))
	mend.Dir = s.path("store")
	s.must(mend.Run())
	s.doAs(team+1, "run", "sweep.yaml", "--store", "store", "--out", "second")
	s.sameBytes("second", want)
}
