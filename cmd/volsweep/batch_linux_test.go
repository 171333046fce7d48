package main

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
)

func TestAnIdleWorkerExitsButABusyOneStays(t *testing.T) {
	s, want := newRedisSite(t, "stages: {a: {kind: test.walk, params: {paths: 1, nap: 5}}}", "stages.a.params.nap=0")
	run := s.start("run", "sweep.yaml").says("no worker is alive")
	s.start("worker", "--idle-exit", "3s").exits(0).says("it has been idle for 3s")
	run.exits(0) // the last job came after more than 3 s of the first
	s.sameBytes("out", want)
}

func TestAWorkerDrainsAndHandsBackBeforeItsTimeLimit(t *testing.T) {
	c := newCluster(t)
	limited := c.start("worker", "--time-limit", "5s")
	c.await("it to take a job", func() bool { return c.glob(fmt.Sprintf("gate/%d-*", limited.Process.Pid)) != nil })
	limited.exits(0).says("its time limit is near") // though the gate is still shut
	c.endsUndisturbed()
	if strings.Contains(c.scheduler.stderr.String(), "vanished") {
		t.Error("its jobs were lost, not handed back")
	}
}

// slurmSite has the manual's batch scripts, and stand-ins for what a cluster provides.
func slurmSite(t *testing.T) (s *site, want string) {
	t.Parallel()
	if _, err := exec.LookPath("redis-server"); err != nil {
		testenv.Missing(t, "redis-server")
	}
	s = newSite(t)
	want = s.undisturbed("stages: {a: {kind: test.walk, params: {paths: 8, nap: 0.1}}}")
	page, err := os.ReadFile("../../docs/slurm.md")
	s.must(err)
	for _, block := range testenv.NotEmpty(t, regexp.MustCompile("(?s)`(\\w+\\.sbatch)`:\n\n```bash\n(.*?)```").FindAllStringSubmatch(string(page), -1)) {
		s.write(block[1], block[2])
	}
	self, err := os.Executable()
	s.must(err)
	for name, script := range map[string]string{
		"volsweep": `exec '` + self + `' "$@"`,
		"hostname": "echo 127.0.0.1",
		"srun":     `while [[ $1 == --* ]]; do shift; done; trap 'kill $(jobs -p)' TERM; "$@" & "$@" & wait; wait`,
	} {
		s.write("bin/"+name, "#!/bin/bash\n"+script+"\n")
		s.must(os.Chmod(s.path("bin/"+name), 0o700))
	}
	return s.with("PATH=" + s.path("bin") + ":" + os.Getenv("PATH")), want
}

// sbatch runs a script in a process group of its own, which ends with the test.
func (s *site) sbatch(args ...string) *process {
	command := exec.Command("bash", args...)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	p := s.launch(command)
	s.t.Cleanup(func() {
		if !p.hasEnded() {
			_ = syscall.Kill(-p.Process.Pid, syscall.SIGKILL)
		}
	})
	return p
}

func TestTheSlurmRecipeForOneJob(t *testing.T) {
	s, want := slurmSite(t)
	job := s.with("REDIS_PORT="+testenv.FreePort(t)).sbatch("sweep.sbatch", "sweep.yaml", "out")
	job.exits(0).says("stopped") // which also waits for all who hold its output
	s.sameBytes("out", want)
}

func TestTheSlurmRecipeEndsWhenNoWorkerWillStart(t *testing.T) {
	s, _ := slurmSite(t)
	s.write("bin/srun", "#!/bin/bash\nvolsweep version; sleep 1; exit 1\n")
	s.with("REDIS_PORT="+testenv.FreePort(t)).sbatch("sweep.sbatch", "sweep.yaml", "out").exits(1).says("interrupted")
}

func TestTheSlurmRecipeForAnArray(t *testing.T) {
	s, want := slurmSite(t)
	s.withRedis()
	s.start("scheduler")
	id := s.submit()
	tasks := []*process{s.sbatch("workers.sbatch"), s.sbatch("workers.sbatch")}
	s.do("collect", id, "--out", "out", "--wait")
	s.sameBytes("out", want)
	for _, task := range tasks { // as scancel does
		s.must(task.says("worker started").Process.Signal(syscall.SIGTERM))
		task.exits(0)
	}
}
