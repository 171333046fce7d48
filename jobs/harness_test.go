package jobs

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/local"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/market"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
)

// tryRun runs a spec, which may be indented with tabs, through the whole
// engine into dir. A second run into the same dir reuses its store.
func tryRun(ctx context.Context, dir, text string, sets ...string) (*output.Folder, error) {
	source := spec.File{Path: filepath.Join(dir, "sweep.yaml"), Text: strings.ReplaceAll(text, "\t", "  "), Sets: sets}
	sp, err := spec.Parse(source, catalog)
	if err != nil {
		return nil, err
	}
	store, err := storage.Open(filepath.Join(dir, output.StoreName))
	if err != nil {
		return nil, err
	}
	s := &scheduler.Scheduler{Store: store, Catalog: catalog, Log: slog.New(slog.DiscardHandler)}
	defer local.Staff(ctx, s, 2)()
	id, _, err := s.Submit(ctx, sp)
	if err != nil {
		return nil, err
	}
	out, err := s.Run(ctx, id, dir)
	if err == nil && len(out.Failures) > 0 {
		err = fmt.Errorf("cells failed: %v", out.Failures)
	}
	return out, err
}

// runIn runs a spec that must succeed.
func runIn(t testing.TB, dir, text string, sets ...string) *output.Folder {
	t.Helper()
	out, err := tryRun(t.Context(), dir, text, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// run is runIn a fresh folder.
func run(t testing.TB, text string, sets ...string) *output.Folder {
	t.Helper()
	return runIn(t, t.TempDir(), text, sets...)
}

// refused checks that a spec, or one of its cells, fails with a message that has the given words.
func refused(t testing.TB, want, text string, sets ...string) {
	t.Helper()
	if _, err := tryRun(t.Context(), t.TempDir(), text, sets...); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want one with %q", err, want)
	}
}

// rowsOf reads STAGE.TABLE into any struct with col tags, grid columns included.
func rowsOf[R any](t testing.TB, out *output.Folder, name string) (rows []R) {
	t.Helper()
	found, err := out.Find(name)
	if err == nil {
		err = out.Scan(t.Context(), found, func(b *table.Batch) error {
			return table.RowsOf[R]().Scan(b, func(row R) error {
				rows = append(rows, row)
				return nil
			})
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// hashOf returns the hash of a table's Parquet bytes.
func hashOf(t testing.TB, out *output.Folder, name string) string {
	t.Helper()
	found, err := out.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	return found.SHA256
}

// warned reports whether a warning or note has the given words.
func warned(out *output.Folder, words string) bool {
	return strings.Contains(fmt.Sprint(out.Warnings, out.Notes), words)
}

// writeFile writes a data file and returns its path.
func writeFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// writeSeries writes a series, dated if it has times, and returns the file's path.
func writeSeries(t testing.TB, series market.Series) string {
	t.Helper()
	var text strings.Builder
	if series.Times != nil {
		text.WriteString("time,")
	}
	text.WriteString("value\n")
	for i, x := range series.Values {
		if series.Times != nil {
			text.WriteString(series.Times[i].Stamp() + ",")
		}
		text.WriteString(table.FormatFloat(x) + "\n")
	}
	return writeFile(t, text.String())
}
