package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
)

// These tests follow pages of the manual as a reader would. A yaml block that
// starts with "# NAME" is saved under that name. A text block is a sample of
// what the last sh, python or r block printed.

func TestTutorial(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("redis-server"); err != nil {
		testenv.Missing(t, "redis-server")
	}
	const redisPort = "6390"
	page := strings.ReplaceAll(manualPage(t, "tutorial.md"), redisPort, testenv.FreePort(t))
	s := readersSite(t)
	s.followShell(page)
	s.followScripts(page, func(*site) {})
}

func TestWorkedExampleOfEach(t *testing.T) {
	t.Parallel()
	_, page, _ := strings.Cut(manualPage(t, "spec.md"), "## A worked example")
	readersSite(t).followShell(page)
}

func TestScriptsMakeForecastsThatCanBeBacktested(t *testing.T) {
	t.Parallel()
	page := manualPage(t, "external.md")
	prices, err := os.ReadFile(testenv.MarketData(t, "sp500_daily.csv"))
	s := readersSite(t)
	s.must(err)
	const headerAndDays = 2001
	s.write("sp500.csv", strings.Join(strings.SplitAfter(string(prices), "\n")[:headerAndDays], ""))
	s.write("sweep.yaml", blocksOf(page, "yaml")[0].code)
	s.followScripts(page, func(s *site) {
		s.do("run", "sweep.yaml", "--out", "out")
		s.shows(s.do("show", "out", "mine.coverage"), "level\n0.01\n0.05")
		s.shows(s.do("show", "out", "league.league"), "external")
		s.must(os.Remove(s.path("var.csv")))
	})
}

func TestSampleMayRoundAndOmitButNotMisstate(t *testing.T) {
	const printed = "gjr  3174  -0.0437413  green"
	for sample, want := range map[string]bool{
		"gjr -0.0437 green": true,
		"-0.04":             true,
		"gjr -0.0438":       false,
		"gjr 3175":          false,
		"gjr yellow":        false,
		"green gjr":         false,
	} {
		if abridges(sample, printed) != want {
			t.Errorf("%q as a sample of %q: want %v", sample, printed, want)
		}
	}
}

func manualPage(t *testing.T, name string) string {
	page, err := os.ReadFile("../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(page)
}

// readersSite is an empty folder, with volsweep on the PATH.
func readersSite(t *testing.T) *site {
	s, bin := newSite(t), t.TempDir()
	self, err := os.Executable()
	s.must(err)
	s.must(os.Symlink(self, bin+"/volsweep"))
	return s.with("VOLSWEEP_TEST_AS=release", "PATH="+bin+":"+os.Getenv("PATH"))
}

// block is a piece of code on a page, and the samples of output that follow it.
type block struct {
	language, code string
	samples        []string
}

var fenced = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```$")

func blocksOf(page, language string) []block {
	var blocks []block
	for _, match := range fenced.FindAllStringSubmatch(page, -1) {
		if match[1] == "text" {
			last := &blocks[len(blocks)-1]
			last.samples = append(last.samples, match[2])
		} else {
			blocks = append(blocks, block{language: match[1], code: match[2]})
		}
	}
	return slices.DeleteFunc(blocks, func(b block) bool { return b.language != language })
}

// followShell saves the page's files, and runs its commands in one shell.
func (s *site) followShell(page string) {
	for _, file := range blocksOf(page, "yaml") {
		first, _, _ := strings.Cut(file.code, "\n")
		name, named := strings.CutPrefix(first, "# ")
		if named {
			s.write(name, file.code)
		}
	}

	const divider = "-- end of block --"
	blocks := testenv.NotEmpty(s.t, blocksOf(page, "sh"))
	var script strings.Builder
	// The trap ends the servers that a failed command leaves behind.
	script.WriteString("exec 2>&1; trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n")
	for _, b := range blocks {
		fmt.Fprintf(&script, "%secho '%s'\n", b.code, divider)
	}
	command := exec.Command("bash", "-e", "-o", "pipefail", "-c", script.String())
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	shell := s.launch(command)
	s.t.Cleanup(func() {
		if !shell.hasEnded() {
			_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL)
		}
	})

	// Each block has its own allowance of time.
	for i, b := range blocks {
		var printed []string
		s.await(b.code, func() bool {
			ended := shell.hasEnded()
			printed = strings.Split(shell.stdout.String(), divider)
			return ended || len(printed) > i+1
		})
		if len(printed) <= i+1 {
			s.t.Fatalf("%sfailed:\n%s", b.code, printed[i])
		}
		s.shows(printed[i], b.samples...)
	}
	shell.exits(0)
}

// followScripts runs each of the page's Python and R blocks, and then a check.
func (s *site) followScripts(page string, check func(*site)) {
	for _, language := range []string{"python", "r"} {
		s.t.(*testing.T).Run(language, func(t *testing.T) {
			s := &site{t: t, dir: s.dir, env: s.env}
			program := interpreter(t, language)
			for _, b := range testenv.NotEmpty(t, blocksOf(page, language)) {
				s.write("script", b.code)
				script := s.launch(exec.Command(program, "script")).exits(0)
				s.shows(script.stdout.String(), b.samples...)
				check(s)
			}
		})
	}
}

func interpreter(t *testing.T, language string) string {
	if language == "r" {
		if _, err := exec.LookPath("Rscript"); err != nil {
			testenv.Missing(t, "Rscript")
		}
		return "Rscript"
	}
	// The system's packages may not be those of the first Python on the PATH.
	for _, python := range []string{"/usr/bin/python3", "python3"} {
		if exec.Command(python, "-c", "import pandas, scipy").Run() == nil {
			return python
		}
	}
	testenv.Missing(t, "Python with pandas and SciPy")
	return ""
}

// shows checks that the lines of each sample were printed, in their order.
func (s *site) shows(printed string, samples ...string) {
	s.t.Helper()
	for _, sample := range samples {
		rest := strings.Split(printed, "\n")
		for line := range strings.Lines(sample) {
			at := slices.IndexFunc(rest, func(full string) bool { return abridges(line, full) })
			if at < 0 {
				s.t.Errorf("the manual shows\n%s\nwhich is not in\n%s", line, printed)
				break
			}
			rest = rest[at+1:]
		}
	}
}

// abridges reports whether a line has the words of a sample, in their order.
func abridges(sample, line string) bool {
	wanted := strings.Fields(sample)
	for word := range strings.FieldsSeq(line) {
		if len(wanted) > 0 && (word == wanted[0] || roundsTo(word, wanted[0])) {
			wanted = wanted[1:]
		}
	}
	return len(wanted) == 0
}

func roundsTo(full, rounded string) bool {
	x, errFull := strconv.ParseFloat(full, 64)
	y, errRounded := strconv.ParseFloat(rounded, 64)
	if errFull != nil || errRounded != nil {
		return false
	}
	_, decimals, hasPoint := strings.Cut(rounded, ".")
	if !hasPoint {
		return x == y
	}
	return math.Abs(x-y) <= 0.5*math.Pow10(-len(decimals))
}
