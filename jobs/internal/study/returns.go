package study

import (
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/jobs/kind"
)

// NeedReturns refuses data whose returns never vary, or are fewer than the
// least that a purpose such as "a calibration with memory 63" needs.
func NeedReturns(c *kind.Planner, least int, purpose string) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	return CheckReturns(returns.Values, least, purpose)
}

// CheckReturns is NeedReturns for returns that are at hand.
func CheckReturns(x []float64, least int, purpose string) error {
	switch {
	case len(x) < least:
		return kind.TooShort(fmt.Errorf("the data has %d returns, and %s needs at least %d", len(x), purpose, least))
	case slices.Min(x) == slices.Max(x):
		return fmt.Errorf("the series is constant: all %d returns are %g; check that the right column is read", len(x), x[0])
	}
	return nil
}

// MaxSimulatedRows limits a table of simulated data to about a gigabyte a cell.
const MaxSimulatedRows = 100_000_000

// WarnOfZeros is for a model whose returns have a density, and so are never exactly zero.
func WarnOfZeros(c *kind.Job, returns []float64) {
	zeros := 0
	for _, x := range returns {
		if x == 0 {
			zeros++
		}
	}
	if share := float64(zeros) / float64(len(returns)); share > 0.1 {
		c.Warn("%.0f%% of the returns are exactly zero, which the model does not allow for; the fit takes them for calm, and may collapse on them", 100*share)
	}
}
