package integration

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// firstRun does what the README tells a new user, in an empty folder.
func firstRun(t *testing.T, binary string) {
	s := newShell(t)
	s.run(binary, "init")
	s.run(binary, "run", "sweep.yaml", "--out", "out")
	s.run(binary, "verify", "out", "--sample", "0")
	report, err := os.ReadFile(s.path("out/report.html"))
	if tables, _ := filepath.Glob(s.path("out/*/*.parquet")); err != nil || len(tables) == 0 || !strings.Contains(string(report), "<svg") {
		t.Errorf("%d tables; report: %v", len(tables), err)
	}
}

func TestGoInstallFromAClone(t *testing.T) {
	bin := t.TempDir()
	s := newShell(t, "GOBIN="+bin)
	s.run("git", "clone", "--quiet", "file://"+root, "clone")
	s.in(s.path("clone")).run("go", "install", "./cmd/volsweep")
	s.must(os.RemoveAll(s.path("clone")))
	firstRun(t, filepath.Join(bin, "volsweep"))
}

func TestReleaseArchive(t *testing.T) {
	s := newShell(t)
	archive := s.run(filepath.Join(root, "scripts", "release"), "v0.0.1-test", "dist", runtime.GOOS+"/"+runtime.GOARCH)
	s.in(s.path("dist")).run("sha256sum", "--check", "volsweep_v0.0.1-test_SHA256SUMS")
	s.run("tar", "-xzf", archive, "--strip-components=1")
	if got := s.run(s.path("volsweep"), "version"); !strings.Contains(got, "v0.0.1-test") {
		t.Errorf("version %q", got)
	}
	firstRun(t, s.path("volsweep"))
}
