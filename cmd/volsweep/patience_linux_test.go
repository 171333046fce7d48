package main

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/faultys3"
)

// withBucket moves the site's store into a new S3 endpoint.
func (s *site) withBucket() *faultys3.Server {
	s3 := faultys3.Start(s.t)
	s.env = slices.Concat(s.env, s3.Env(), []string{"VOLSWEEP_STORE=" + faultys3.Store})
	return s3
}

func TestPatienceExpiresThoughFaultsAreFarApart(t *testing.T) {
	s, _ := newRedisSite(t, "stages: {a: {kind: test.walk, params: {paths: 1, nap: 12}}}", "stages.a.params.nap=0")
	s.start("worker").says("worker started").limitFiles(1)
	s.write("store/arithmetic.json", s.read("undisturbed/.store/arithmetic.json"))
	s.start("run", "sweep.yaml", "--patience", "5s").exits(1).says("gave up after 5s without progress: the store failed")
}

func TestNobodyWaitsInSilenceForAStoreThatCannotBeWritten(t *testing.T) {
	s, _ := newRedisSite(t, "stages: {a: {kind: test.walk}}")
	s.start("scheduler").says("scheduler started").limitFiles(30) // enough for its token, but not for the progress
	worker := s.start("worker", "--idle-exit", "20s").says("worker started")
	worker.limitFiles(1)
	id := s.submit()
	s.start("collect", id, "--wait", "--patience", "2s").exits(1).says("gave up after 2s without progress: the store failed")
	s.start("status", id).says("is held up: the store failed")
	worker.exits(1).says("idle because of a fault")
}

func TestEveryWaitingCommandBearsASpellOf503(t *testing.T) {
	s, want := newRedisSite(t, gated, "stages.sim.params.gate=")
	s3 := s.withBucket()
	s.write("gate/shut", "")
	id := s.submit()
	s.start("worker")
	waiting := []*process{
		s.start("collect", id, "--wait", "--out", "collected"), s.start("run", "sweep.yaml", "--out", "run"), s.start("status", id, "--watch"),
	}
	s.await("a job to start", func() bool { return len(s.glob("gate/*")) > 1 })
	s3.Set(faultys3.Unavailable)
	for _, p := range waiting {
		p.says("waiting: the store failed")
	}
	s.start("collect", id, "--wait", "--patience", "1s").exits(1).says("gave up after 1s")

	asked := s3.Count(faultys3.Put)
	submit := s.start("submit", "sweep.yaml", "--set", "seed=2")
	s.await("more tries than the S3 client's own", func() bool { return s3.Count(faultys3.Put) > asked+6 })
	s3.Set(faultys3.Healthy)
	s.write("gate/open", "")
	for _, p := range append(waiting, submit) {
		p.exits(0)
	}
	s.sameBytes("collected", want)
	s.sameBytes("run", want)
}

func TestAnIdleSchedulerSeldomListsABucket(t *testing.T) {
	s, want := newRedisSite(t, "stages: {a: {kind: test.walk}}")
	s3 := s.withBucket()
	s.start("scheduler").says("scheduler started")
	s.start("worker")
	start := time.Now()
	s.await("five listings", func() bool { return s3.Count(faultys3.List) >= 5 })
	if quiet := time.Since(start); quiet < 4*time.Second {
		t.Errorf("five listings in %v", quiet)
	}
	// Without Redis, submit cannot ring, and the next listing has to find the sweep.
	s.do("collect", s.with("VOLSWEEP_REDIS=").submit(), "--wait")
	s.sameBytes("out", want)
}

func TestAWorkerThatIsRefusedJobsSaysSoAndWaits(t *testing.T) {
	for reason, change := range map[string]struct{ harm, mend []any }{
		"its user needs the ACL": {harm: []any{"ACL", "SETUSER", "w", "-@scripting"}, mend: []any{"ACL", "SETUSER", "w", "+@scripting"}},
		"raise its maxmemory":    {harm: []any{"CONFIG", "SET", "maxmemory", 1}, mend: []any{"CONFIG", "SET", "maxmemory", 0}},
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			want, server := s.undisturbed("stages: {a: {kind: test.walk}}"), s.withRedis()
			admin := redis.NewClient(&redis.Options{Addr: server.Address()})
			defer func() { _ = admin.Close() }()
			s.must(admin.Do(t.Context(), "ACL", "SETUSER", "w", "on", ">secret", "~*", "&*", "+@all").Err())
			s.must(admin.Do(t.Context(), change.harm...).Err())

			start, port := time.Now(), testenv.FreePort(t)
			worker := s.start("worker", "--redis", "redis://w:secret@"+server.Address(), "--listen", port)
			worker.says("cannot take jobs").says(reason)
			s.start("health", port).exits(1)
			refused, err := strconv.ParseFloat(admin.InfoMap(t.Context(), "stats").Item("Stats", "total_error_replies"), 64)
			s.must(err)
			testenv.AtMost(t, "refused requests a second", refused/time.Since(start).Seconds(), 30)
			s.start("worker", "--redis", "redis://w:secret@"+server.Address(), "--idle-exit", "3s").exits(1).says("idle because of a fault")
			run := s.start("run", "sweep.yaml", "--patience", "1s").exits(1)
			if strings.Contains(reason, "ACL") {
				run.says(reason)
				s.start("status").says(reason)
			}

			s.must(admin.Do(t.Context(), change.mend...).Err())
			worker.says("Redis is back")
			s.do("health", port)
			s.do("run", "sweep.yaml")
			s.sameBytes("out", want)
			if strings.Contains(worker.stderr.String(), "secret") {
				t.Error("the log has the password")
			}
		})
	}
}
