package integration

import (
	"database/sql"
	"encoding/csv"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	_ "github.com/duckdb/duckdb-go/v2"

	"github.com/volsweep/volsweep/internal/testenv"
)

// shortened cuts the studies that take minutes down to seconds.
var shortened = map[string][]string{
	"bench/order-flow.yaml":  {"stages.market.params.days=32", "stages.critical.params.paths=400"},
	"market/order-flow.yaml": {"data.trades.to=1990-12-21", "stages.critical.params.paths=100"},
	"market/likelihood.yaml": {"data.sp500.from=2000", "stages.fit.grid.memory=[21]"},
	"market/contest.yaml": {
		"data.sp500.from=1993", "data.sp500.to=2008", "stages.garch.params.years=2008", "stages.skewed.params.years=2008",
		"stages.riskmetrics.params.years=2008", "stages.fuzzy.params.years=2008", "stages.scaling.params.years=2008", "stages.filtered.params.years=2008",
	},
	"market/contest-stocks.yaml": {"data.stocks.symbols=[AAPL, XOM, GM]", "data.stocks.from=2010"},
}

func TestEveryExampleRunsAndDuckDBReadsIt(t *testing.T) {
	examples := os.DirFS(filepath.Join(root, "examples"))
	bundled, _ := fs.Glob(examples, "*.yaml")
	others, _ := fs.Glob(examples, "*/*.yaml")
	others = slices.DeleteFunc(others, func(name string) bool { return strings.HasPrefix(name, "own-kind/") }) // it has its own test
	if len(bundled) == 0 || len(others) == 0 {
		t.Fatal("no examples")
	}
	for _, name := range append(bundled, others...) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newShell(t)
			if slices.Contains(bundled, name) {
				s.run(volsweep, "init", strings.TrimSuffix(name, ".yaml"))
			} else {
				s.run("cp", filepath.Join(root, "examples", name), "sweep.yaml")
			}
			if strings.HasPrefix(name, "market/") {
				s.linkMarketData()
			}
			args := []string{"run", "sweep.yaml"}
			for _, set := range shortened[name] {
				args = append(args, "--set", set)
			}
			s.run(volsweep, args...)
			db, err := sql.Open("duckdb", "?autoinstall_known_extensions=false")
			s.must(err)
			defer func() { _ = db.Close() }()
			for _, stage := range s.manifest("out").Stages {
				for _, table := range stage.Tables {
					if err := s.compare(db, stage.Name+"."+table.Name, table); err != nil {
						t.Errorf("%s: %v", table.Path, err)
					}
				}
			}
		})
	}
}

func (s shell) linkMarketData() {
	folder, err := filepath.Abs(filepath.Dir(testenv.MarketData(s.t, "sp500_daily.csv")))
	s.must(err)
	entries, err := os.ReadDir(folder)
	s.must(err)
	for _, entry := range entries {
		s.must(os.Symlink(filepath.Join(folder, entry.Name()), s.path(entry.Name())))
	}
}

var duckTypes = map[string]string{"int": "BIGINT", "float": "DOUBLE", "bool": "BOOLEAN", "text": "VARCHAR", "time": "TIMESTAMP"}

// compare checks the names, types and every value that DuckDB reads against `volsweep show`.
func (s shell) compare(db *sql.DB, name string, t listed) error {
	shown, err := csv.NewReader(strings.NewReader(s.run(volsweep, "show", "out", name, "--format", "csv"))).ReadAll()
	s.must(err)
	rows, err := db.Query("SELECT * FROM read_parquet(?)", s.path("out/"+t.Path))
	s.must(err)
	defer func() { _ = rows.Close() }()
	types, err := rows.ColumnTypes()
	if err != nil || len(types) != len(t.Columns) {
		return fmt.Errorf("%d columns: %w", len(types), err)
	}
	values, targets := make([]any, len(types)), make([]any, len(types))
	for i, column := range t.Columns {
		targets[i] = &values[i]
		if types[i].Name() != column.Name || types[i].DatabaseTypeName() != duckTypes[column.Type] {
			return fmt.Errorf("column %s is read as %s %s", column.Name, types[i].Name(), types[i].DatabaseTypeName())
		}
	}
	n := 0
	for ; rows.Next(); n++ {
		s.must(rows.Scan(targets...))
		for i, value := range values {
			if text := shown[n+1][i]; !matches(value, text) {
				return fmt.Errorf("row %d: %s is %v, and is shown as %q", n+1, t.Columns[i].Name, value, text)
			}
		}
	}
	if n != t.Rows || n != len(shown)-1 {
		return fmt.Errorf("%d rows, against %d in the manifest and %d shown", n, t.Rows, len(shown)-1)
	}
	return rows.Err()
}

func matches(value any, text string) bool {
	switch value := value.(type) {
	case nil:
		return text == ""
	case float64:
		x, err := strconv.ParseFloat(text, 64)
		return err == nil && x == value && !math.IsInf(value, 0)
	case time.Time:
		return strings.TrimSuffix(text, " 00:00:00") == strings.TrimSuffix(value.Format("2006-01-02 15:04:05.999999"), " 00:00:00")
	}
	return fmt.Sprint(value) == text
}

func TestEachExampleRunsOnAUsersFile(t *testing.T) {
	for _, c := range []struct {
		example, file, table string
		sets                 []string
	}{
		{"market", "stocks_daily.csv.gz", "history.coverage", nil},
		{"market", "layouts/yahoo_GSPC.csv", "tomorrow.forecasts", nil},
		{"scaling", "sp500_daily.csv", "fit.estimate", []string{"data.mine.from=2000"}},
		{"restarts", "sp500_daily.csv", "restarts.probability", []string{"data.mine.from=2010"}},
		{"risk", "stocks_daily.csv.gz", "best.choice", []string{"data.mine.symbols=[FB, GM]"}},
		{"intraday", "jpm_5min.csv.gz", "backtest.summary", nil},
		{"order-flow", "ibm_trades.csv.gz", "backtest.strategies", []string{"data.mine.to=1990-11-30", "stages.critical.params.paths=100"}},
	} {
		t.Run(c.example+" "+c.file, func(t *testing.T) {
			t.Parallel()
			s := newShell(t)
			file, err := filepath.Abs(testenv.MarketData(t, c.file))
			s.must(err)
			s.run(volsweep, "init", c.example, "--data", file)
			args := []string{"run", "sweep.yaml"}
			for _, set := range c.sets {
				args = append(args, "--set", set)
			}
			s.run(volsweep, args...)
			if shown := s.run(volsweep, "show", "out", c.table, "--format", "csv"); !strings.Contains(shown, "\n") {
				t.Errorf("%s has no rows", c.table)
			}
		})
	}
}
