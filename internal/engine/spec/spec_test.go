package spec

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
)

var catalog = kindtest.Catalog(1)

func parse(text string, sets ...string) (*Spec, error) {
	return Parse(File{Path: "s.yaml", Text: text, Sets: sets}, catalog)
}

func mustParse(t *testing.T, text string, sets ...string) *Spec {
	t.Helper()
	s, err := parse(text, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// walk is a spec whose line 4 is the given one.
func walk(line string) string { return "stages:\n  a:\n    kind: test.walk\n    " + line + "\n" }

func cells(s *Spec) string {
	var labels []string
	for point := range s.Stages[0].Points() {
		labels = append(labels, point.Labels.String())
	}
	return strings.Join(labels, "; ")
}

func TestGrids(t *testing.T) {
	for grid, want := range map[string]string{
		"{length: [1, 2], keep: [true, no]}":                "length=1 keep=true; length=1 keep=false; length=2 keep=true; length=2 keep=false",
		"{drift: {from: -0.1, to: 0.2, count: 4}}":          "drift=-0.1; drift=0; drift=0.1; drift=0.2",
		"{paths: {from: 10, to: 1e3, count: 3, log: true}}": "paths=10; paths=100; paths=1000",
		"{seed: {from: 3, to: 5}}":                          "seed=3; seed=4; seed=5",
		"{drift: [4.4%, 1e-3, .5, 010, 1_000e-3]}":          "drift=0.044; drift=0.001; drift=0.5; drift=10; drift=1",
		"{length: [010, 1e6, 2.0]}":                         "length=10; length=1000000; length=2",
	} {
		if got := cells(mustParse(t, walk("grid: "+grid))); got != want {
			t.Errorf("%s gives %s", grid, got)
		}
	}
}

const twoStages = "data: {p: p.csv}\nstages:\n  a: {kind: test.walk}\n  b:\n    kind: test.describe\n    "

var faults = map[string]string{
	"":                                      "s.yaml:1: the spec is empty",
	"a: [":                                  "s.yaml:1: not valid YAML",
	"stage: {}":                             `s.yaml:1: the spec has the unknown key "stage"; did you mean "stages"?`,
	"version: 2":                            "s.yaml:1: version is 2, and must be at most 1",
	"seed: 1\nseed: 2":                      `s.yaml:2: "seed" was already given on line 1`,
	"seed: 1\n---\nseed: 2":                 "a second YAML document",
	"stages: {../up: {kind: test.walk}}":    `"../up" cannot name a stage`,
	"stages: {a: {kind: test.wlak}}":        `did you mean "test.walk"?`,
	"stages: {a: {kind: test.describe}}":    "stage a needs data",
	"data: {p: p.csv}\n" + walk(""):         "s.yaml:1: no stage uses the data entry p",
	"data: {p: {path: p, colunm: x}}":       `did you mean "column"?`,
	walk("params: {lemgth: 2}"):             `s.yaml:4: test.walk has the unknown parameter "lemgth"; did you mean "length"?`,
	walk("params: {length: 2.7}"):           `s.yaml:4: length cannot be "2.7"; give a whole number`,
	walk("params: {length: 0}"):             "s.yaml:4: length is 0, and must be at least 1",
	walk("params: {length: [1, 2]}"):        "put them under grid",
	walk("params: {length: }"):              "length has no value",
	walk("params: {drift: .nan}"):           "give a number",
	walk("params: {drift: Inf}"):            "give a number",
	walk("params: {fault: maybe}"):          "use none, panic, exit or hog",
	walk("params: {spare: 1}"):              "s.yaml:4: spare has no effect here: it is used only when keep is true",
	walk("grid: {length: []}"):              "empty list",
	walk("grid: {drift: [5%, 0.05]}"):       "lists 0.05 twice",
	walk("grid: {drift: {from: 1, to: 2}}"): "incomplete range",
	walk("each: a.summary"):                 "a stage above this one",
	walk("data: p"):                         "test.walk reads no data",
	twoStages + "data: q":                   `s.yaml:6: unknown data entry "q"; did you mean "p"?`,
	twoStages + "data: a.summary":           "is not a series",
	twoStages + "each: a.sumary":            `did you mean "summary"?`,

	walk("grid: {seed: {from: 1, to: 1e4}, paths: {from: 1, to: 1e4}}"):                            "more than 1000000 cells",
	walk("grid: {drift: {from: 0, to: 1, count: 1e12}}"):                                           "more than 1000000 values",
	"a: " + strings.Repeat("[", 30) + strings.Repeat("]", 30):                                      "nested more than 20 deep",
	twoStages + "grid: {also: [{from: 0, to: 1, count: 150000}, {from: 0, to: 2, count: 150000}]}": "lists have more than 200000 values",
	"a: &a [*a]": "nested more than 20 deep",
	aliasBomb():  "more than 200000 values",
}

func aliasBomb() string {
	text := "a0: &a0 [x]\n"
	for i := 1; i < 9; i++ {
		text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 30))
	}
	return text
}

func TestFaultsGiveTheLineAndTheRemedy(t *testing.T) {
	for text, want := range faults {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q gives %v, want %q", text, err, want)
		}
	}
}

func TestAParameterThatSomeCellUsesIsAccepted(t *testing.T) {
	stage := mustParse(t, walk("params: {spare: 1}\n    grid: {keep: [false, true]}")).Stages[0]
	for n, want := range []string{"", "1"} {
		params, err := stage.Kind.Bind(stage.Point(n).Values)
		if got := params.Get(stage.Kind.Params.Find("spare")).String(); err != nil || got != want {
			t.Errorf("cell %d has spare %q, %v", n, got, err)
		}
	}
}

func TestSet(t *testing.T) {
	text := walk("grid: &g {length: [1, 2]}\n    params: {paths: 9}\n  b: {kind: test.walk, grid: {<<: *g, drift: 1}}")
	s := mustParse(t, text, "seed=7", "stages.a.params.length=3", "stages.a.grid.paths=[5, 6]", "stages.b.grid.drift=")
	if got := cells(s); got != "paths=5; paths=6" || s.Seed != 7 || s.Stages[0].Params[0].String() != "3" || s.Stages[1].Size() != 2 {
		t.Errorf("cells %s, seed %d", got, s.Seed)
	}
	for set, want := range map[string]string{
		"stages.a.params.paths=x": `--set stages.a.params.paths=x: paths cannot be "x"`,
		"stages.a.kind.x=1":       "set it whole",
		"stages.c.params.paths=1": "stage c needs a kind",
		"seed":                    "write a dotted path",
	} {
		if _, err := parse(text, set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("--set %s gives %v", set, err)
		}
	}
}

func TestSpecsSavedOnWindows(t *testing.T) {
	text := "# café\r\ndata: {p: {path: \"données\\new.csv\"}}\r\nstages:\r\n  b: {kind: test.describe, data: p}\r\n"
	for name, encode := range map[string]func(string) (string, error){
		"BOM": unicode.UTF8BOM.NewEncoder().String, "code page": charmap.Windows1252.NewEncoder().String,
		"UTF-16":        unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String,
		"UTF-16 big":    unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String,
		"UTF-16 no BOM": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String,
	} {
		dir := t.TempDir()
		saved, _ := encode(text)
		errWrite := os.WriteFile(filepath.Join(dir, "s.yaml"), []byte(saved), 0o600)
		source, errRead := Read(filepath.Join(dir, "s.yaml"), nil)
		s, err := Parse(source, catalog)
		if err := errors.Join(errWrite, errRead, err); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := s.Data[0].Options(work.Prices).Path; got != filepath.Join(dir, "données", "new.csv") {
			t.Errorf("%s: path %q", name, got)
		}
	}
}

func TestAnOversizedFileIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s.yaml")
	errWrite := os.WriteFile(path, make([]byte, MaxBytes+1), 0o600)
	if _, err := Read(path, nil); errWrite != nil || err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("errors %v, %v", errWrite, err)
	}
}

// resolvesToItself checks that a spec's resolved form is a spec, and the same one.
// It reports whether the spec was one that can be checked.
func resolvesToItself(t *testing.T, s *Spec) (checked bool) {
	first, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	// JSON's escapes are not a spec's, in which a backslash is itself.
	if len(first) > 100_000 || strings.Contains(string(first), `\`) {
		return false
	}
	again := mustParse(t, string(first))
	if second, _ := json.Marshal(again); string(second) != string(first) || cells(again) != cells(s) {
		t.Errorf("%s\nresolves to\n%s", first, second)
	}
	return true
}

func TestRandomSpecsRoundTrip(t *testing.T) {
	for trial := range 200 {
		rng := random.New(1, "spec", trial)
		drift, paths := rng.NormFloat64()*float64(rng.IntN(10)), 1+rng.IntN(1000)
		s := mustParse(t, walk(fmt.Sprintf("params: {paths: %d}\n    grid: {drift: [%v], length: {from: 1, to: %d, count: 4, log: true}}", paths, drift, 2+paths)))
		want := table.Label{Name: "drift", Type: table.Float, Value: table.FormatFloat(drift), Origin: "a.drift"}
		if got := s.Stages[0].Point(0).Labels[0]; !reflect.DeepEqual(got, want) {
			t.Errorf("label %+v, want %+v", got, want)
		}
		if !resolvesToItself(t, s) {
			t.Errorf("trial %d could not be checked", trial)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range faults {
		f.Add([]byte(text), "seed=2")
	}
	f.Add([]byte(twoStages+"grid: {data: [p, a.paths], drift: {from: 1, to: 2, count: 2}}\n    params: {less: a.summary}"), "stages.b.each=a.summary")
	f.Fuzz(func(t *testing.T, data []byte, set string) {
		s, err := parse(decodeText(data), set)
		if _, located := errors.AsType[*Error](err); err != nil && !located {
			t.Errorf("an error without a line: %v", err)
		}
		if err == nil && s.Stages[0].Size() < 1000 {
			resolvesToItself(t, s)
		}
	})
}
