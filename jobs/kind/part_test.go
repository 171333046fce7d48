package kind_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type valueRow struct {
	Value float64 `col:"value"`
}

// logReturns writes more rows than one batch holds, with a null in every seventh.
var (
	logReturns = kind.NewTable[valueRow]("returns", "").
			AsData(kind.AsData{Column: "value", Meaning: market.Meaning{Type: market.Returns}, Compounds: true})
	simulation = kind.Define(kind.Definition[kind.Nothing]{
		Name: "test.returns", Method: 1, Tables: kind.Tables{logReturns},
		Finish: func(c *kind.Job, _ kind.Nothing) error {
			rng := c.Rand("test", 0)
			for i := range 50_000 {
				row := valueRow{Value: 0.01 * rng.NormFloat64()}
				if i%7 == 0 {
					row.Value = math.NaN()
				}
				logReturns.Emit(c, row)
			}
			return nil
		},
	})
)

// inPieces is a kind that fails unless its parts add up to the whole series.
func inPieces(need kind.Need, read func(*kind.Inputs) (market.Series, error), part func(*kind.Planner, int, int) kind.Part) *kind.Kind {
	step := kind.NewStep("piece", func(c *kind.Job, _ kind.Nothing) ([]float64, error) {
		series, err := read(&c.Inputs)
		return series.Values, err
	})
	return kind.Define(kind.Definition[kind.Nothing]{
		Name: "test." + string(need) + ".pieces", Method: 1, Data: need, Steps: kind.Steps{step},
		Plan: func(c *kind.Planner, _ kind.Nothing) error {
			series, err := read(&c.Inputs)
			for from, to := range c.Ranges(len(series.Values), 2000) {
				step.AddOn(c, part(c, from, to), kind.Nothing{})
			}
			return err
		},
		Finish: func(c *kind.Job, _ kind.Nothing) error {
			whole, errWhole := read(&c.Inputs)
			pieces, errPieces := step.Results(c)
			if len(pieces) < 20 || !slices.Equal(slices.Concat(pieces...), whole.Values) {
				return fmt.Errorf("%d pieces differ from the whole", len(pieces))
			}
			return errors.Join(errWhole, errPieces)
		},
	})
}

var pieces = sweeptest.With(kind.Catalog{
	simulation,
	inPieces(kind.Returns, (*kind.Inputs).Returns, (*kind.Planner).PartOfReturns),
	inPieces(kind.Prices, (*kind.Inputs).Prices, (*kind.Planner).PartOfSeries),
})

func TestThePartsOfATableWithNullsAddUpToIt(t *testing.T) {
	out := pieces.Run(t, `
stages:
	sim: {kind: test.returns}
	returns: {kind: test.returns.pieces, data: sim.returns}
	compounded: {kind: test.prices.pieces, data: sim.returns}`)
	if out.Jobs.Computed != 1+2*23 {
		t.Errorf("jobs %+v", out.Jobs)
	}
}

func TestOnlyThePartsThatChangeAreComputedAgain(t *testing.T) {
	var prices market.Series
	for i := range 41_000 {
		prices.Values = append(prices.Values, 100+float64(i%977)/8)
	}
	dir := t.TempDir()
	computed := func(prices market.Series, sets ...string) int {
		spec := fmt.Sprintf("data: {x: {path: %q}}\nstages: {a: {kind: test.returns.pieces, data: x}}", sweeptest.WriteSeries(t, prices))
		return pieces.RunIn(t, dir, spec, sets...).Jobs.Computed
	}
	computed(prices)
	prices.Values = append(prices.Values, 101)
	appended := computed(prices)
	prices.Values[4000]++
	corrected := computed(prices) // a price on an edge belongs to two returns
	if got := []int{appended, corrected, computed(prices, "data.x.multiply=100")}; !slices.Equal(got, []int{1 + 1, 2 + 1, 21 + 1}) {
		t.Errorf("an added price, a corrected one and other units cost %v jobs", got)
	}
}
