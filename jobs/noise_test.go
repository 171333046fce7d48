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

// samplingErrors come from the data, and stay as they are with any seed.
var samplingErrors = regexp.MustCompile(`^(` + strings.Join([]string{
	`dc.backtest strategies.se`,
	`dc.choose choice.test_se`,
	`flow.backtest strategies.(gross|net)_se`,
	`(garch|mem).fit .*`,
	`intraday.backtest .*\.(se_bp|below_se|above_se)`,
	`intraday.calibrate (estimate.d_se|volatility.se)`,
	`omori.measure (counts|moments).se`,
	`scaling.restarts detection.se`,
}, "|") + `)$`)

// testedElsewhere are Monte Carlo errors of values that no table holds.
var testedElsewhere = []string{
	"intraday.backtest fits.band_se", // intraday.TestBandErrorIsTheSpreadOverSeeds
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

var errorName = regexp.MustCompile(`(^|_)se(_|$)`)

// A noisyColumn is a simulated value with its Monte Carlo error.
type noisyColumn struct{ table, value, se string }

// noisyColumns lists the columns of a kind that look like Monte Carlo errors.
func noisyColumns(kindName string) (columns []noisyColumn) {
	for _, tb := range catalog.Find(kindName).Tables {
		for _, column := range tb.Schema {
			name := fmt.Sprintf("%s %s.%s", kindName, tb.Name, column.Name)
			if !errorName.MatchString(column.Name) || samplingErrors.MatchString(name) || slices.Contains(testedElsewhere, name) {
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
				if stage.Kind.Name == name && stage.Size() > 1 && wanted {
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
		if other != stage && !slices.Contains(stage.Needs(), other) {
			sets = append(sets, "stages."+other.Name+"=")
		}
	}
	return sets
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
		if i := rows.Schema.Index(name); i >= 0 {
			words += " " + rows.Text(i, row)
		}
	}
	return words
}
