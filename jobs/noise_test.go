package jobs

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// samplingErrors are those of a sample of data, which more paths would not lessen.
var samplingErrors = regexp.MustCompile(`^(` + strings.Join([]string{
	`dc.backtest strategies.se`,
	`dc.choose choice.test_se`,
	`flow.backtest strategies.(gross|net)_se`,
	`(garch|mem).fit .*`,
	`intraday.backtest .*\.(se_bp|below_se|above_se)`,
	`intraday.calibrate (estimate.d_se|volatility.se)`,
	`omori.measure (counts|moments).se`,
	`scaling.recovery intervals.sd`,
	`scaling.restarts detection.se`,
}, "|") + `)$`)

// unpaired are Monte Carlo errors that cannot be set against a column's spread.
var unpaired = []string{
	// No table holds its values. See TestBandErrorIsTheSpreadOverSeeds in the model's package.
	"intraday.backtest fits.band_se",
	// These only bound an error from above.
	"risk.compare league.gain_noise",
	"risk.compare overall.gain_noise",
}

// valueOfSE names the column that a bare se belongs to, where that is not mean.
var valueOfSE = map[string]string{
	"intraday.correlators correlators": "simulated",
	"lcp.critical_values values":       "critical",
	"lcp.critical_values check":        "loss",
	"lcp.critical_values risk":         "risk_bound",
	"omori.simulate summary":           "count",
	"scaling.restarts probability":     "probability",
}

var (
	errorName = regexp.MustCompile(`(^|_)se(_|$)`)
	errorDoc  = regexp.MustCompile(`(?i)(standard|Monte Carlo) error`)
)

// A noisyColumn is a simulated value with its Monte Carlo error.
type noisyColumn struct{ table, value, se string }

// noisyColumns lists the columns of a kind that look like Monte Carlo errors.
func noisyColumns(kindName string) (columns []noisyColumn) {
	for _, tb := range catalog.Find(kindName).Tables {
		for _, column := range tb.Schema {
			name := fmt.Sprintf("%s %s.%s", kindName, tb.Name, column.Name)
			isError := errorName.MatchString(column.Name) || errorDoc.MatchString(column.Doc)
			if !isError || samplingErrors.MatchString(name) || slices.Contains(unpaired, name) {
				continue
			}
			value := strings.TrimSuffix(strings.TrimSuffix(column.Name, "_se"), "_mc")
			if column.Name == "se" {
				value = cmp.Or(valueOfSE[kindName+" "+tb.Name], "mean")
			}
			columns = append(columns, noisyColumn{table: tb.Name, value: value, se: column.Name})
		}
	}
	return columns
}

// Every Monte Carlo error in the catalog must be within a fifth of the spread
// of its value over seeds. The long study has ten times as many seeds.
func TestMonteCarloErrorsMatchTheSpreadOverSeeds(t *testing.T) {
	source, err := spec.Read("testdata/noise.yaml", nil)
	must(t, err)
	sp, err := spec.Parse(source, catalog)
	must(t, err)
	for _, name := range catalog.Names() {
		if len(noisyColumns(name)) == 0 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			var filled []noisyColumn
			for _, stage := range sp.Stages {
				wanted := testenv.Long() || !strings.HasSuffix(stage.Name, "_long")
				if stage.Kind.Name == name && hasSeeds(stage) && wanted {
					filled = append(filled, studyStage(t, source.Text, sp, stage)...)
				}
			}
			for _, column := range noisyColumns(name) {
				if !slices.Contains(filled, column) {
					t.Errorf("%s.%s needs a stage in testdata/noise.yaml that fills it, or a place in samplingErrors", column.table, column.se)
				}
			}
		})
	}
}

// studyStage checks the errors of a stage, and returns the columns that it fills.
func studyStage(t *testing.T, text string, sp *spec.Spec, stage *spec.Stage) (filled []noisyColumn) {
	seeds := stage.Size()
	if testenv.Long() {
		seeds *= 10
	}
	out := sweeps.Run(t, text, onlyStage(sp, stage, seeds)...)
	pools := map[string]pool{}
	for _, column := range noisyColumns(stage.Kind.Name) {
		for _, row := range measureNoise(t, readTable(t, out, stage.Name+"."+column.table), seeds, column) {
			// The fewer the seeds, the more rows it takes to tell a fifth from chance.
			name := column.table + "." + column.se
			if testenv.Long() {
				name += row.statistic
			} else if seeds < 100 {
				name = "all columns"
			}
			pools[name] = pools[name].with(row)
			filled = append(filled, column)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(pools)) {
		p := pools[name]
		what := fmt.Sprintf("%s, %s over the spread of %d seeds, in %d rows", stage.Name, name, seeds, p.rows)
		ratio := math.Sqrt(p.claimed / p.shown)
		t.Logf("%s: %.2f", what, ratio)
		testenv.Within(t, what, ratio, 1, 0.2)
	}
	return filled
}

// onlyStage returns the --sets that leave one stage and those that it reads.
func onlyStage(sp *spec.Spec, stage *spec.Stage, seeds int) []string {
	sets := []string{fmt.Sprintf("stages.%s.grid.seed={from: 1, to: %d}", stage.Name, seeds)}
	for _, other := range sp.Stages {
		if !needs(stage, other) {
			sets = append(sets, "stages."+other.Name+"=")
		}
	}
	if len(stage.Data) == 0 || stage.Data[0].Entry == nil {
		return append(sets, "data=")
	}
	return append(sets, "data.fixed.path=testdata/noise-returns.csv")
}

func needs(stage, other *spec.Stage) bool {
	return stage == other || slices.ContainsFunc(stage.Needs(), func(earlier *spec.Stage) bool { return needs(earlier, other) })
}

func hasSeeds(stage *spec.Stage) bool {
	return len(stage.Grid) == 1 && stage.Grid[0].Field.Key == "seed"
}

func readTable(t *testing.T, out *output.Folder, name string) *table.Batch {
	found, err := out.Find(name)
	must(t, err)
	rows, err := out.ReadAll(t.Context(), found)
	must(t, err)
	return rows
}

// rowNoise is the variance of one row's value: as its errors claim it, and as the seeds show it.
type rowNoise struct {
	statistic      string
	claimed, shown float64
}

// A pool adds up rows, each scaled to a total of one so that its units do not matter.
type pool struct {
	claimed, shown float64
	rows           int
}

func (p pool) with(row rowNoise) pool {
	total := row.claimed + row.shown
	return pool{claimed: p.claimed + row.claimed/total, shown: p.shown + row.shown/total, rows: p.rows + 1}
}

// measureNoise reads the simulated rows of a table that has the same rows for each seed.
func measureNoise(t *testing.T, rows *table.Batch, seeds int, column noisyColumn) (noise []rowNoise) {
	value, se := rows.Schema.Index(column.value), rows.Schema.Index(column.se)
	if value < 0 || rows.Len%seeds != 0 {
		t.Fatalf("%s needs a column %s for its %s, and as many rows for each seed", column.table, column.value, column.se)
	}
	each := rows.Len / seeds
	for first := range each {
		var values, claims stats.Moments
		for row := first; row < rows.Len; row += each {
			if !rows.IsNull(se, row) {
				values.Add(rows.Number(value, row))
				claims.Add(math.Pow(rows.Number(se, row), 2))
			}
		}
		// An exact value has no error, or only that of rounding.
		if claims.N() < 2 || claims.Mean()+values.Variance() <= math.Pow(1e-9*values.Mean(), 2) {
			continue
		}
		noise = append(noise, rowNoise{statistic: statisticOf(rows, first), claimed: claims.Mean(), shown: values.Variance()})
	}
	return noise
}

// statisticOf returns the words that say what a row measures.
func statisticOf(rows *table.Batch, row int) (words string) {
	for _, name := range []string{"statistic", "parameter", "name", "model"} {
		if i := rows.Schema.Index(name); i >= 0 && rows.Schema[i].Type == table.Text {
			words += " " + rows.Text(i, row)
		}
	}
	return words
}
