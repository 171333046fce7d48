package sweeptest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// OneStage returns a spec whose only stage, s, reads no data.
func OneStage(kind, params string) string {
	return fmt.Sprintf("version: 1\nseed: 1\nstages:\n  s: {kind: %s, params: {%s}}\n", kind, params)
}

// OnSP500 starts a spec whose data, sp500, is the sample of the papers.
func OnSP500(t *testing.T) string {
	return fmt.Sprintf("version: 1\ndata:\n\tsp500: {path: %q, from: 1950-01-01, to: 2010-12-31}\nstages:\n", testenv.MarketData(t, "sp500_daily.csv"))
}

// OnSimulated starts a spec with a simulated history in h.paths.
const OnSimulated = `version: 1
stages:
	h: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 6, beta: 0.06, memory: 10, length: 3000}}
`

// WriteFile writes a data file and returns its path.
func WriteFile(t testing.TB, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// WriteSeries writes a series, dated if it has times, and returns the file's path.
func WriteSeries(t testing.TB, series market.Series) string {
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
	return WriteFile(t, text.String())
}
