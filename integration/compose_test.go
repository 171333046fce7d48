package integration

import (
	"crypto/rand"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/testenv"
)

// stack is one Compose project, with a name that nothing else has.
type stack struct {
	shell
	name    string
	program []string
}

func newStack(t *testing.T) stack {
	s := stack{newShell(t), "volsweeptest" + strings.ToLower(rand.Text()[:8]), []string{"docker", "compose"}}
	if _, err := s.try("docker", "info"); err != nil {
		t.Skip("skipped: this test needs a Docker engine")
	}
	if _, err := s.try("docker", "compose", "version"); err != nil {
		s.program = []string{"docker-compose"}
	}
	if _, err := exec.LookPath("redis-server"); err != nil {
		testenv.Missing(t, "redis-server")
	}
	s.must(os.Chmod(s.dir, 0o777))
	s.env = []string{
		"COMPOSE_PROJECT_NAME=" + s.name, "COMPOSE_FILE=" + filepath.Join(root, "docker-compose.yml"),
		"BUILD_IMAGE=" + s.name + "-go", "REDIS_IMAGE=" + s.name + "-redis", "VOLSWEEP_IMAGE=" + s.name,
		"REDIS_PASSWORD=" + rand.Text(), "REDIS_PORT=" + testenv.FreePort(t), "VOLSWEEP_WORK=" + s.dir,
	}
	s.in(t.TempDir()).goStandIn(s.name + "-go")
	s.in(t.TempDir()).redisStandIn(s.name + "-redis")
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(s.compose("logs", "--no-color", "--tail", "30"))
		}
		s.compose("down", "--volumes", "--timeout", "1")
		_, _ = s.try("docker", "rmi", s.name)
		// The build stage has no name, but inherits its stand-in's label.
		_, _ = s.try("docker", "image", "prune", "--force", "--filter", "label=stand-in="+s.name+"-go")
	})
	return s
}

func (s stack) compose(args ...string) string {
	s.t.Helper()
	return s.run(s.program[0], slices.Concat(s.program[1:], args)...)
}

func (s stack) cli(args ...string) string {
	s.t.Helper()
	return s.compose(append([]string{"run", "--rm", "-T", "cli"}, args...)...)
}

func (s stack) awaitHealth(container, want string) {
	s.t.Helper()
	testenv.Eventually(s.t, 2*time.Minute, container+" to be "+want, func() bool {
		return s.run("docker", "inspect", "--format", "{{.State.Health.Status}}", container) == want
	})
}

type process struct{ Running []string }

// awaitBusy waits until so many workers are alive and have a job, and the sweep has not ended.
func (s stack) awaitBusy(scheduler string, workers int) {
	s.t.Helper()
	testenv.Eventually(s.t, 2*time.Minute, "busy workers", func() bool {
		var status struct {
			Sweeps    []struct{ State string }
			Processes []process
		}
		s.must(json.Unmarshal([]byte(s.run("docker", "exec", scheduler, "/usr/bin/volsweep", "status", "--json")), &status))
		if status.Sweeps[0].State == "done" {
			s.t.Fatal("the sweep ended before every fault had struck")
		}
		return len(slices.DeleteFunc(status.Processes, func(p process) bool { return p.Running == nil })) == workers
	})
}

func TestComposeSurvivesAKillAndAPartition(t *testing.T) {
	s := newStack(t)
	s.write("sweep.yaml", "stages: {cv: {kind: lcp.critical_values, params: {omega: 0.215, alpha: 0.155, beta: 0.645, paths: 15000}}}")
	s.compose("build")
	s.compose("up", "-d", "--scale", "worker=3")
	workers, scheduler := strings.Fields(s.compose("ps", "-q", "worker")), s.compose("ps", "-q", "scheduler")
	for _, container := range append(workers, scheduler) {
		s.awaitHealth(container, "healthy")
	}
	if user := s.run("docker", "image", "inspect", "--format", "{{.Config.User}}", s.name); user != "65532:65532" || len(workers) != 3 {
		t.Fatalf("%d workers of an image that runs as %q", len(workers), user)
	}

	id := s.cli("submit", "sweep.yaml")
	s.awaitBusy(scheduler, 3)
	s.run("docker", "kill", workers[0])
	s.run("docker", "network", "disconnect", s.name+"_default", workers[1])
	s.awaitBusy(scheduler, 1)
	s.run("docker", "network", "connect", s.name+"_default", workers[1])
	s.awaitBusy(scheduler, 2)
	// As the owner of the test's folder, which must be able to remove the files.
	s.compose("run", "--rm", "-T", "--user", strconv.Itoa(os.Getuid()), "cli", "collect", id, "--out", "out", "--wait")

	s.run(volsweep, "run", "sweep.yaml", "--out", "undisturbed")
	s.sameTables("out", "undisturbed")
}
