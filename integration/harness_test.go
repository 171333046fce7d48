package integration

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// root is the checkout, and volsweep the binary built from it.
var root, volsweep string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "volsweep-")
	if err == nil {
		root, err = filepath.Abs("..")
	}
	volsweep = filepath.Join(dir, "volsweep")
	if err == nil {
		_, err = shell{dir: root}.try("go", "build", "-trimpath", "-o", volsweep, "./cmd/volsweep")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	code := m.Run()
	_ = os.RemoveAll(dir)
	os.Exit(code)
}

// shell runs commands in a folder.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

func newShell(t *testing.T, env ...string) shell { return shell{t: t, dir: t.TempDir(), env: env} }

func (s shell) in(dir string) shell { return shell{t: s.t, dir: dir, env: s.env} }

func (s shell) command(name string, args ...string) *exec.Cmd {
	command := exec.Command(name, args...)
	// Nothing that the developer has set may point a test at a real store or Redis.
	inherited := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return strings.HasPrefix(entry, "VOLSWEEP_") || strings.HasPrefix(entry, "AWS_")
	})
	command.Dir, command.Env = s.dir, slices.Concat(inherited, []string{"CGO_ENABLED=0"}, s.env)
	return command
}

func (s shell) try(name string, args ...string) (string, error) {
	var stderr bytes.Buffer
	command := s.command(name, args...)
	command.Stderr = &stderr
	stdout, err := command.Output()
	if err != nil {
		err = fmt.Errorf("%s %s: %w\n%s%s", name, strings.Join(args, " "), err, stdout, &stderr)
	}
	return strings.TrimSpace(string(stdout)), err
}

func (s shell) run(name string, args ...string) string {
	s.t.Helper()
	stdout, err := s.try(name, args...)
	s.must(err)
	return stdout
}

func (s shell) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s shell) path(name string) string { return filepath.Join(s.dir, name) }

func (s shell) write(name, text string) { s.must(os.WriteFile(s.path(name), []byte(text), 0o644)) }

// manifest is what a user's script would read of manifest.json.
type manifest struct {
	Store  string
	Stages []struct {
		Name   string
		Tables []listed
	}
}

type listed struct {
	Name, Path string
	Rows       int
	Columns    []struct{ Name, Type string }
}

func (s shell) read(name string) []byte {
	s.t.Helper()
	data, err := os.ReadFile(s.path(name))
	s.must(err)
	return data
}

func (s shell) manifest(folder string) (m manifest) {
	s.t.Helper()
	s.must(json.Unmarshal(s.read(folder+"/manifest.json"), &m))
	if len(m.Stages) == 0 {
		s.t.Fatal("the manifest lists no stage")
	}
	for _, stage := range m.Stages {
		if len(stage.Tables) == 0 {
			s.t.Fatalf("the manifest lists no table of %s", stage.Name)
		}
	}
	return m
}

// sameTables compares the Parquet files of two output folders.
func (s shell) sameTables(got, want string) {
	s.t.Helper()
	for _, stage := range s.manifest(want).Stages {
		for _, t := range stage.Tables {
			if !bytes.Equal(s.read(got+"/"+t.Path), s.read(want+"/"+t.Path)) {
				s.t.Errorf("%s differs between %s and %s", t.Path, got, want)
			}
		}
	}
}
