package main

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/volsweep/volsweep"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
)

// The tests start this binary again as volsweep, with the toy kinds added.
func TestMain(m *testing.M) {
	switch os.Getenv("VOLSWEEP_TEST_AS") {
	case "volsweep":
		volsweep.Main(kindtest.Catalog(1)...)
	case "release":
		main()
	}
	// These tests mostly wait, for heartbeats to lapse. The command line still overrides this.
	_ = flag.Set("test.parallel", strconv.Itoa(3*runtime.GOMAXPROCS(0)))
	os.Exit(m.Run())
}

// patience bounds waits that no promise of the product does.
const patience = 2 * time.Minute

// site is a working folder in which processes run.
type site struct {
	t   testing.TB
	dir string
	env []string
}

func newSite(t testing.TB) *site {
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, "VOLSWEEP_") })
	return &site{t: t, dir: t.TempDir(), env: append(env, "VOLSWEEP_TEST_AS=volsweep")}
}

// withRedis points the site's processes at a new Redis and a store.
func (s *site) withRedis(options ...string) *testenv.Redis {
	server := testenv.StartRedis(s.t, options...)
	s.env = append(s.env, "VOLSWEEP_REDIS="+server.URL(), "VOLSWEEP_STORE=store")
	return server
}

// with returns the site, with more variables for the processes that it starts.
func (s *site) with(variables ...string) *site {
	return &site{t: s.t, dir: s.dir, env: slices.Concat(s.env, variables)}
}

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) write(name, text string) {
	s.must(os.MkdirAll(filepath.Dir(s.path(name)), 0o700))
	s.must(os.WriteFile(s.path(name), []byte(text), 0o600))
}

func (s *site) read(name string) string {
	data, err := os.ReadFile(s.path(name))
	s.must(err)
	return string(data)
}

func (s *site) glob(pattern string) []string {
	matches, err := filepath.Glob(s.path(pattern))
	s.must(err)
	return matches
}

func (s *site) await(what string, holds func() bool) {
	s.t.Helper()
	testenv.Eventually(s.t, patience, what, holds)
}

// text is output that a test may read while it is written.
type text struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (x *text) Write(p []byte) (int, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.buffer.Write(p)
}

func (x *text) String() string {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.buffer.String()
}

type process struct {
	*exec.Cmd
	site           *site
	stdout, stderr text
	ended          chan struct{}
}

func (s *site) start(args ...string) *process {
	self, err := os.Executable()
	s.must(err)
	return s.launch(exec.Command(self, args...))
}

func (s *site) launch(command *exec.Cmd) *process {
	p := &process{Cmd: command, site: s, ended: make(chan struct{})}
	p.Dir, p.Env, p.Stdout, p.Stderr = s.dir, s.env, &p.stdout, &p.stderr
	s.must(p.Start())
	go func() {
		_ = p.Wait()
		close(p.ended)
	}()
	s.t.Cleanup(func() {
		p.kill()
		if s.t.Failed() {
			s.t.Logf("volsweep %s:\n%.3000s", strings.Join(p.Args[1:], " "), &p.stderr)
		}
	})
	return p
}

func (p *process) kill() {
	_ = p.Process.Kill()
	<-p.ended
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// exits waits for the process, and checks its exit code.
func (p *process) exits(code int) *process {
	p.site.t.Helper()
	limit := patience
	if _, measuring := p.site.t.(*testing.B); measuring {
		limit = time.Hour
	}
	select {
	case <-p.ended:
	case <-time.After(limit):
		p.site.t.Fatalf("%v has not ended", p.Args[1:])
	}
	if got := p.ProcessState.ExitCode(); got != code {
		p.site.t.Fatalf("%v exited with %d, want %d", p.Args[1:], got, code)
	}
	return p
}

// says waits until the process has written the given words.
func (p *process) says(words string) *process {
	p.site.t.Helper()
	p.site.await(fmt.Sprintf("%v to say %q", p.Args[1:], words), func() bool {
		ended := p.hasEnded()
		said := strings.Contains(p.stdout.String()+p.stderr.String(), words)
		if ended && !said {
			p.site.t.Fatalf("%v did not say %q, but:\n%.2000s", p.Args[1:], words, &p.stdout)
		}
		return said
	})
	return p
}

// do runs a command that must succeed, and returns its stdout.
func (s *site) do(args ...string) string {
	s.t.Helper()
	return s.start(args...).exits(0).stdout.String()
}

func (s *site) submit(args ...string) string {
	s.t.Helper()
	return strings.TrimSuffix(s.do(append([]string{"submit", "sweep.yaml"}, args...)...), "\n")
}

// undisturbed writes sweep.yaml, and returns the hashes of its run in one
// process. Each of calm is a --set that takes a gate or a fault out of that run.
func (s *site) undisturbed(spec string, calm ...string) string {
	s.write("sweep.yaml", spec)
	args := []string{"run", "sweep.yaml", "--out", "undisturbed"}
	for _, set := range calm {
		args = append(args, "--set", set)
	}
	s.do(args...)
	return s.hashes("undisturbed")
}

func (s *site) folder(name string) *output.Folder {
	s.t.Helper()
	folder, err := output.Open(s.path(name))
	s.must(err)
	return folder
}

// hashes returns the hash of every Parquet file, checked against its bytes.
func (s *site) hashes(name string) (all string) {
	s.t.Helper()
	folder := s.folder(name)
	for name, t := range folder.Tables() {
		s.must(folder.Check(t))
		all += name + " " + t.SHA256 + "\n"
	}
	if all == "" {
		s.t.Fatalf("%s has no table", name)
	}
	return all
}

func (s *site) sameBytes(name, want string) {
	s.t.Helper()
	if got := s.hashes(name); got != want {
		s.t.Errorf("%s has\n%swant\n%s", name, got, want)
	}
}
