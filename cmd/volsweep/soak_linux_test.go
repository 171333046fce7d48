package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/faultys3"
)

// The gate keeps the sweep from ending, so that gc has no right to it while the faults last.
const soaked = `
data: {p: prices.csv}
stages:
  sim: {kind: test.walk, params: {length: 200, paths: 24, keep: true, nap: 0.25}, grid: {seed: [1, 2]}}
  mean: {kind: test.describe, data: p, params: {less: sim.summary}}
  next: {kind: test.walk, each: sim.summary, params: {gate: gate}}
`

// soak is a cluster that suffers faults which a seed chooses.
type soak struct {
	*site
	rng        *rand.Rand
	redis      *testenv.Redis
	s3         *faultys3.Server // or nil, for a folder
	cached     string           // a view of the folder that remembers absence, if the round has one
	schedulers []*process
	workers    []*process
}

// TestSoak runs 6 rounds, or 100 with VOLSWEEP_TEST_LONG. A round's name is its seed.
func TestSoak(t *testing.T) {
	t.Parallel()
	rounds := 6
	if testenv.Long() {
		rounds = 100
	}
	calm := newSite(t)
	calm.write("prices.csv", prices)
	want := calm.undisturbed(soaked, "stages.sim.params.nap=0", "stages.next.params.gate=")
	for seed := range rounds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			newSoak(t, seed).endure(want)
		})
	}
}

func newSoak(t *testing.T, seed int) *soak {
	k := &soak{site: newSite(t), rng: rand.New(rand.NewPCG(uint64(seed), 0))}
	k.write("prices.csv", prices)
	k.write("sweep.yaml", soaked)
	k.write("gate/shut", "")
	k.redis = k.withRedis()
	switch seed % 3 {
	case 1:
		k.s3 = k.withBucket()
	case 2:
		k.must(os.Mkdir(k.path("store"), 0o700))
		k.cached = testenv.CachedView(t, k.path("store"))
	}
	for range 1 + k.rng.IntN(2) {
		k.schedulers = append(k.schedulers, k.startAnywhere("scheduler"))
	}
	for range 2 {
		k.workers = append(k.workers, k.startWorker())
	}
	return k
}

func (k *soak) endure(want string) {
	// A cancelled sweep is gc's to take, until it is submitted again.
	id := k.submit()
	k.pause(time.Second)
	k.do("cancel", id)
	k.raceGCWithSubmit()

	collect := k.startAnywhere("collect", id, "--wait")
	faults := []func() string{k.killWorker, k.freezeWorker, k.drainWorker, k.killScheduler, k.restartRedis, k.harmStore, k.harmStore, k.raceGCWithSubmit}
	for range 6 {
		k.pause(600 * time.Millisecond)
		k.t.Log(faults[k.rng.IntN(len(faults))]())
	}
	k.write("gate/open", "")
	collect.exits(0)
	k.sameBytes("out", want)
}

// pause lets the sweep run on for up to the given time.
func (k *soak) pause(most time.Duration) { time.Sleep(time.Duration(k.rng.Int64N(int64(most)))) }

// startAnywhere starts a process on the store itself, or on its cached view.
func (k *soak) startAnywhere(args ...string) *process {
	if k.cached != "" && k.rng.IntN(2) == 0 {
		args = append(args, "--store", k.cached)
	}
	p := k.start(args...)
	if args[0] == "worker" || args[0] == "scheduler" {
		p.says(args[0] + " started") // one that cannot reach Redis as it starts exits
	}
	return p
}

func (k *soak) startWorker() *process { return k.startAnywhere("worker", "--concurrency", "2") }

func (k *soak) anyWorker() *process { return k.workers[k.rng.IntN(len(k.workers))] }

func (k *soak) replaceWorker(signal syscall.Signal) {
	i := k.rng.IntN(len(k.workers))
	k.must(k.workers[i].Process.Signal(signal))
	k.workers[i] = k.startWorker()
}

func (k *soak) killWorker() string {
	k.replaceWorker(syscall.SIGKILL)
	return "killed a worker"
}

func (k *soak) drainWorker() string {
	k.replaceWorker(syscall.SIGTERM)
	return "drained a worker"
}

func (k *soak) freezeWorker() string {
	worker := k.anyWorker().Process
	k.must(worker.Signal(syscall.SIGSTOP))
	time.AfterFunc(time.Duration(k.rng.Int64N(int64(12*time.Second))), func() { _ = worker.Signal(syscall.SIGCONT) })
	return "froze a worker"
}

func (k *soak) killScheduler() string {
	i := k.rng.IntN(len(k.schedulers))
	k.schedulers[i].kill()
	k.schedulers[i] = k.startAnywhere("scheduler")
	return "killed a scheduler"
}

func (k *soak) restartRedis() string {
	k.redis.Kill()
	k.pause(2 * time.Second)
	k.redis.Start()
	return "restarted Redis"
}

func (k *soak) harmStore() string {
	switch {
	case k.s3 != nil:
		faults := []faultys3.Fault{faultys3.Unavailable, faultys3.Cut, faultys3.Cut | faultys3.Unsized, faultys3.Stall, faultys3.Silent}
		fault := faults[k.rng.IntN(len(faults))]
		k.s3.Set(fault | faultys3.StrictDelete)
		k.pause(3 * time.Second)
		k.s3.Set(faultys3.StrictDelete)
		return fmt.Sprint("gave S3 the fault ", fault)
	case k.rng.IntN(2) == 0:
		worker := k.anyWorker()
		worker.limitFiles(100)
		k.pause(2 * time.Second)
		worker.limitFiles(unix.RLIM_INFINITY)
		return "filled a worker's disk"
	}
	for _, path := range k.glob("store/results/*/" + strings.Repeat("?", 32)) {
		// Input data is spared: only submitting again can mend that.
		if data, err := os.ReadFile(path); err == nil && bytes.Contains(data, []byte("paths\x00")) && k.rng.IntN(3) == 0 {
			_ = os.Truncate(path, int64(k.rng.IntN(len(data))))
		}
	}
	return "cut results short"
}

func (k *soak) raceGCWithSubmit() string {
	first, second := []string{"gc", "--older-than", "0"}, []string{"submit", "sweep.yaml"}
	if k.rng.IntN(2) == 0 {
		first, second = second, first
	}
	early := k.startAnywhere(first...)
	k.pause(30 * time.Millisecond)
	late := k.startAnywhere(second...)
	for _, p := range []*process{early, late} {
		<-p.ended
		// gc may refuse, as when it meets a damaged result.
		if refused := p.Args[1] == "gc" && strings.Contains(p.stderr.String(), "needs is unknown"); !refused {
			p.exits(0)
		}
	}
	return "ran gc and submit together"
}
