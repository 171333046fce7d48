package main

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

// models has every kind of vector kernel, a shared job, a grid, `each` and a table as data.
const models = `
stages:
  sim: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 4.5, beta: 0.05, memory: 21, length: 3000, paths: 3, keep: 1}}
  fit: {kind: scaling.calibrate, data: sim.paths, params: {memory: 21}}
  restarts: {kind: scaling.restarts, each: fit.estimate, params: {method: filter}}
  garch: {kind: garch.fit, data: sim.paths, grid: {model: [gjr, fuzzy]}}
  critical: {kind: lcp.critical_values, params: {omega: 0.2, alpha: 0.15, paths: 600, lengths: [15, 19, 24, 30, 38]}, grid: {beta: [0.5, 0.65]}}
`

func TestTheBytesDoNotDependOnHowASweepRuns(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("sweep.yaml", models)
	s.do("run", "sweep.yaml", "--out", "one", "--workers", "1")
	want := s.hashes("one")
	for _, level := range simd.Available() {
		narrow := *s
		narrow.env = append(narrow.env, "VOLSWEEP_SIMD="+level.String())
		narrow.do("run", "sweep.yaml", "--out", level.String(), "--workers", "5")
		s.sameBytes(level.String(), want)
	}
	s.do("verify", "off", "--all")
	t.Run("Redis", func(t *testing.T) {
		s := newSite(t)
		s.write("sweep.yaml", models)
		s.withRedis()
		for range 2 {
			s.start("worker", "--concurrency", "1").says("worker started")
		}
		s.do("run", "sweep.yaml")
		s.sameBytes("out", want)
		s.start("run", "sweep.yaml").exits(0).says(": 0 computed")
	})
}

const small = `
data: {"p": prices.csv}
stages:
  mean: {kind: test.describe, data: p, grid: {drift: [0, 0.5]}}
  one: {kind: test.walk, params: {paths: 1}}
`

func smallSite(t *testing.T) *site {
	t.Parallel()
	s := newSite(t)
	s.write("sweep.yaml", small)
	s.write("prices.csv", "Date,Close\n2020-01-01,10\n2020-01-02,11\n2020-01-03,10.5\n")
	return s
}

func TestRunAndShow(t *testing.T) {
	s := smallSite(t)
	run := s.start("run", "sweep.yaml").exits(0)
	run.says("data p: 3 prices").says("mean.summary").says("4 computed").says("report.html")
	s.start("show", "out").exits(0).says("grid_drift drift se n")
	// ln(1.05)/2, in full
	if got := s.do("show", "out", "mean.summary", "--format", "csv"); !strings.HasPrefix(got, "grid_drift,drift,se,n\n0,0.02439508208471") {
		t.Errorf("CSV:\n%s", got)
	}
	var rows []struct{ Drift, SE *float64 }
	s.must(json.Unmarshal([]byte(s.do("show", "out", "one.summary", "--format", "json")), &rows))
	if len(rows) != 1 || rows[0].Drift == nil || rows[0].SE != nil {
		t.Errorf("JSON %+v; the error of one path must be null", rows)
	}
	stream, err := ipc.NewReader(strings.NewReader(s.do("show", "out", "mean.summary", "--format", "arrow")))
	if err != nil || !stream.Next() || stream.Record().NumRows() != 2 {
		t.Errorf("Arrow: %v", err)
	}
	s.start("plan", "sweep.yaml").exits(0).says("expect about 0.0s")
	s.start("verify", "out").exits(0).says("all agree")
	s.write("out/mean/summary.parquet", "PAR1 damaged")
	s.start("verify", "out").exits(1).says("does not match its hash")
	s.start("show", "out", "mean.summary").exits(1).says("does not match its hash")
}

func TestBadInputExitsWith2(t *testing.T) {
	s := smallSite(t)
	s.write("negative.csv", "Date,Close\n2020-01-01,10\n2020-01-02,-1\n")
	for command, want := range map[string]string{
		"frobnicate":                      "unknown command",
		"run":                             "accepts 1 arg",
		"run none.yaml":                   "none.yaml: cannot be opened",
		"run sweep.yaml --workers 0":      "from 1 to 4096",
		"run sweep.yaml --set sead=1":     `did you mean "seed"`,
		"run sweep.yaml --redis redis://": "give --store",
		"worker --store x":                "give --redis",
		"collect ../x --store x":          "is not a sweep's ID",
		"collect 0123456789ab --store x":  "is not in this store",
		"show nowhere":                    "has no manifest.json",
		"show . --format xml":             "use table, csv, json or arrow",
		"kinds garch.fti":                 `did you mean "garch.fit"`,
		"init":                            "sweep.yaml exists",

		"run sweep.yaml --set data.p=negative.csv": "negative.csv",
	} {
		if p := s.start(strings.Fields(command)...).exits(2).says(want); p.stdout.String() != "" {
			t.Errorf("%s wrote to stdout: %s", command, &p.stdout)
		}
	}
}

func TestServicesAreObservableAndKeepThePassword(t *testing.T) {
	s := smallSite(t)
	server, port := s.withRedis("--requirepass", "hunter2"), testenv.FreePort(t)
	s.env = append(s.env, "VOLSWEEP_REDIS=redis://:hunter2@"+server.Address())
	submit := s.start("submit", "sweep.yaml").exits(0).says("no scheduler is alive")
	id := strings.TrimSpace(submit.stdout.String())
	s.start("collect", id).exits(1).says("add --wait")
	worker := s.start("worker", "--listen", port, "--log-format", "json", "--log-level", "debug").says(`"address":"127.0.0.1:` + port)
	scheduler := s.start("scheduler")
	collect := s.start("collect", id, "--wait").exits(0)

	var status struct {
		Sweeps    []sweep.Status
		Processes []queue.Member
	}
	s.must(json.Unmarshal([]byte(s.do("status", id, "--json")), &status))
	if len(status.Processes) != 2 || status.Sweeps[0].State != "done" || status.Sweeps[0].Jobs.Computed != 4 {
		t.Errorf("status %+v", status)
	}
	s.do("health", port)
	response, err := http.Get("http://127.0.0.1:" + port + "/metrics")
	s.must(err)
	metrics, err := io.ReadAll(response.Body)
	s.must(errors.Join(err, response.Body.Close()))
	if !strings.Contains(string(metrics), `volsweep_job_seconds_count{ending="done",kind="test.describe"} 2`) {
		t.Errorf("metrics:\n%s", metrics)
	}

	server.Kill()
	worker.says("lost Redis")
	s.start("health", port).exits(1)
	manifest, err := os.ReadFile(s.path("out/manifest.json"))
	s.must(err)
	written := string(manifest)
	for _, p := range []*process{submit, worker, scheduler, collect, s.start("worker").exits(1), s.start("worker", "--help").exits(0)} {
		written += p.stdout.String() + p.stderr.String()
	}
	if strings.Contains(written, "hunter2") {
		t.Error("the password was written")
	}
}
