package jobs

import (
	"crypto/sha256"
	"encoding"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind"
)

var freeze = flag.Bool("freeze", false, "record in testdata/frozen.txt the kinds that are new or whose method version was raised")

// frozen is a line of testdata/frozen.txt.
type frozen struct {
	// The kind's method version, then those of the kinds whose tables it reads.
	methods string
	tables  string // a hash of its rows, warnings and notes
	keys    string // a hash of its job keys
	values  string // a hash of the form in which its steps store their values
}

// Stores reuse a job for as long as its kind's Method stays the same, so a
// result that changes without it would leave users with stale numbers.
func TestResultsChangeOnlyWithTheMethodVersion(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("skipped: the hashes are those of amd64, and other processors round differently")
	}
	const path = "testdata/frozen.txt"
	recorded, current := readFrozen(t, path), runFrozen(t)
	var text strings.Builder
	for _, name := range Catalog().Names() {
		was, now := recorded[name], current[name]
		switch {
		case now == frozen{}:
			t.Errorf("testdata/frozen.yaml has no stage of %s", name)
		case now.methods == was.methods && now.tables != was.tables:
			t.Errorf("the results of %s changed: raise its Method, then run go test ./jobs -freeze", name)
		case now.methods == was.methods && now.keys != was.keys:
			t.Errorf("the job keys of %s changed, so no store would be reused: restore its steps and arguments, or raise its Method", name)
		case now.methods == was.methods && now.values != was.values:
			t.Errorf("a step of %s returns another type, so stored values may be misread: raise its Method", name)
		case now != was && !*freeze:
			t.Errorf("%s has no hash for this method version: run go test ./jobs -freeze", name)
		}
		fmt.Fprintf(&text, "%-21s %-12s %s %s %s\n", name, now.methods, now.tables, now.keys, now.values)
	}
	if *freeze && !t.Failed() {
		must(t, os.WriteFile(path, []byte(text.String()), 0o600))
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readFrozen(t *testing.T, path string) map[string]frozen {
	text, err := os.ReadFile(path)
	must(t, err)
	lines := map[string]frozen{}
	for line := range strings.Lines(string(text)) {
		words := strings.Fields(line)
		lines[words[0]] = frozen{methods: words[1], tables: words[2], keys: words[3], values: words[4]}
	}
	return lines
}

func runFrozen(t *testing.T) map[string]frozen {
	source, err := spec.Read("testdata/frozen.yaml", nil)
	must(t, err)
	sp, err := spec.Parse(source, Catalog())
	must(t, err)
	out := sweeps.Run(t, source.Text, "data.daily.path="+sweeptest.WriteFile(t, frozenPrices()))
	ledgers := ledgerKeys(t, out)

	lines := map[string]frozen{}
	for _, k := range Catalog() {
		tables, keys, upstream := sha256.New(), sha256.New(), map[string]int{}
		for i, stage := range sp.Stages {
			if stage.Kind.Name != k.Name {
				continue
			}
			writeResults(t, tables, out, out.Stages[i])
			fmt.Fprintln(keys, ledgers[i])
			addMethods(upstream, stage)
			methods := fmt.Sprint(k.Method)
			for _, name := range slices.Sorted(maps.Keys(upstream)) {
				methods += fmt.Sprint("+", upstream[name])
			}
			lines[k.Name] = frozen{methods: methods, tables: fmt.Sprintf("%.8x", tables.Sum(nil)), keys: fmt.Sprintf("%.8x", keys.Sum(nil)), values: valuesOf(k)}
		}
	}
	return lines
}

func valuesOf(k *kind.Kind) string {
	hash := sha256.New()
	for _, step := range work.Steps(k) {
		if step.Value != nil {
			fmt.Fprintln(hash, step.Name, form(step.Value))
		}
	}
	return fmt.Sprintf("%.4x", hash.Sum(nil))
}

// form writes what gob sees of a type, which is not its name.
func form(t reflect.Type) string {
	switch {
	case t.Implements(reflect.TypeFor[encoding.BinaryMarshaler]()):
		return "bytes"
	case t.Kind() == reflect.Pointer:
		return form(t.Elem())
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Array:
		return "[]" + form(t.Elem())
	case t.Kind() != reflect.Struct:
		return t.Kind().String()
	}
	var fields []string
	for field := range t.Fields() {
		fields = append(fields, field.Name+" "+form(field.Type))
	}
	return fmt.Sprint(fields)
}

func addMethods(methods map[string]int, stage *spec.Stage) {
	for _, earlier := range stage.Needs() {
		methods[earlier.Kind.Name] = earlier.Kind.Method
		addMethods(methods, earlier)
	}
}

// writeResults writes values, not Parquet, whose bytes may follow a library's version.
func writeResults(t *testing.T, w io.Writer, out *output.Folder, stage output.Stage) {
	for _, table := range stage.Tables {
		fmt.Fprintln(w, table.Name)
		must(t, out.Print(t.Context(), w, table, "csv"))
	}
	for _, remark := range slices.Concat(out.Warnings, out.Notes) {
		if remark.Stage == stage.Name {
			fmt.Fprintln(w, remark)
		}
	}
}

// ledgerKeys returns the key of each stage's ledger, which hashes the keys of all its jobs.
func ledgerKeys(t *testing.T, out *output.Folder) (keys []string) {
	text, err := os.ReadFile(filepath.Join(out.Dir, output.StoreName, "sweeps", out.Sweep, "outcome.json"))
	must(t, err)
	var outcome struct {
		Record struct{ Stages []struct{ Entries string } }
	}
	must(t, json.Unmarshal(text, &outcome))
	for _, stage := range outcome.Record.Stages {
		keys = append(keys, stage.Entries)
	}
	return keys
}

// frozenPrices makes four years of prices with volatility clusters. It uses
// none of the models, so a change to one of them leaves it alone.
func frozenPrices() string {
	var text strings.Builder
	text.WriteString("Date,Close\n")
	rng, price, variance := rand.New(rand.NewPCG(1, 2)), 100.0, 1e-4
	for day := time.Date(2001, 1, 1, 0, 0, 0, 0, time.UTC); day.Year() < 2005; day = day.AddDate(0, 0, 1) {
		fmt.Fprintf(&text, "%s,%.4f\n", day.Format(time.DateOnly), price)
		change := math.Sqrt(variance) * rng.NormFloat64() * (0.5 + rng.Float64())
		variance = 4e-6 + 0.04*change*change + 0.1*change*min(change, 0) + 0.86*variance
		price *= 1 + change
	}
	return text.String()
}
