package marketdata

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

func save(t testing.TB, folder, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// example is a file and what reading it must give.
type example struct {
	name string
	text string // the file's content; without it, name is a file in testdata
	Options
	want  string // the rows, separated by "|"
	note  string // parts of the summary, separated by "|"
	fails string // parts of the error, separated by "|"
}

func seriesText(s market.Series) string {
	var rows []string
	for i, x := range s.Values {
		rows = append(rows, strings.TrimSpace(fmt.Sprint(s.Time(i), " ", x)))
	}
	return strings.Join(rows, "|")
}

func readAsSeries(t *testing.T, o Options) (string, Summary, error) {
	s, summary, err := ReadSeries(t.Context(), o)
	return seriesText(s), summary, err
}

func readAsTrades(t *testing.T, o Options) (string, Summary, error) {
	var rows []string
	summary, err := ReadTrades(t.Context(), o, func(x market.Trade) error {
		row := fmt.Sprint(x.Time.Stamp()[11:], " ", x.Price, "x", x.Size, " ", x.Bid, "/", x.Ask, " ", x.Side, " ", x.Span)
		rows = append(rows, strings.TrimSuffix(strings.Replace(row, " NaN/NaN", "", 1), " 0s"))
		return nil
	})
	return strings.Join(rows, "|"), summary, err
}

func check(t *testing.T, read func(*testing.T, Options) (string, Summary, error), examples []example) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			if e.text != "" {
				e.Path = save(t, t.TempDir(), "data.csv", []byte(e.text))
			} else if e.Path == "" {
				e.Path = filepath.Join("testdata", e.name)
			}
			got, summary, err := read(t, e.Options)
			if (err != nil) != (e.fails != "") {
				t.Fatalf("got %q and the error %v, want %q%s", got, err, e.want, e.fails)
			}
			if err != nil {
				mentions(t, err.Error(), e.fails)
				return
			}
			if got != e.want {
				t.Errorf("got  %s\nwant %s", got, e.want)
			}
			mentions(t, summary.String()+summary.Details(), e.note)
		})
	}
}

func mentions(t *testing.T, text, parts string) {
	t.Helper()
	for part := range strings.SplitSeq(parts, "|") {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in: %s", part, text)
		}
	}
}
