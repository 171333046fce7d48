// Package starter makes the specs that `volsweep init` writes: an example as it
// is bundled, on simulated data, or the same study on a user's file.
package starter

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/examples"
	"github.com/volsweep/volsweep/internal/engine/param"
)

// Names lists the examples.
func Names() []string {
	names, _ := fs.Glob(examples.Files, "*.yaml") // the pattern is well formed
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

// Example returns a bundled spec.
func Example(name string) (string, error) {
	text, err := examples.Files.ReadFile(name + ".yaml")
	if err != nil {
		return "", errors.New(param.Unknown("example", name, Names()))
	}
	return string(text), nil
}

// StocksFile is the file that the example market reads.
const StocksFile = "simulated-stocks.csv"

// ExampleStocks is what that file holds: 20 stocks over 16 years.
var ExampleStocks = Stocks{Symbols: 20, Days: 4175, Ragged: true}

// recipe says how an example comes to read a user's file.
type recipe struct {
	simulated string // the STAGE.TABLE that the file replaces; none if the example has a data entry
	// survey reads the file, and returns what to change so that the study suits it.
	survey func(ctx context.Context, path string) changes
}

type changes struct {
	symbols bool     // the file holds several series
	replace []string // pairs of old and new text
}

var recipes = map[string]recipe{
	"market":     {survey: surveyMarket},
	"scaling":    {simulated: "history.paths", survey: surveyPrices},
	"restarts":   {simulated: "histories.paths", survey: surveyRestarts},
	"risk":       {simulated: "history.paths", survey: surveyPrices},
	"intraday":   {simulated: "market.bars", survey: surveyBars},
	"order-flow": {simulated: "market.trades", survey: surveyTrades},
}

// OnFile returns an example that reads the file at path, which the spec is to
// call specPath. A file that cannot be read as it is gets the example's own
// settings, since a key in its data entry may mend that.
func OnFile(ctx context.Context, name, path, specPath string) (string, error) {
	text, err := Example(name)
	if err != nil {
		return "", err
	}
	r, found := recipes[name]
	if !found {
		return "", fmt.Errorf("the example %s reads no data, so it takes no --data; it studies the model alone", name)
	}
	change := r.survey(ctx, path)
	text = strings.NewReplacer(change.replace...).Replace(aboutData.ReplaceAllString(text, ""))
	if r.simulated == "" {
		return strings.Replace(text, StocksFile, strconv.Quote(specPath), 1), nil
	}

	entry := "path: " + strconv.Quote(specPath)
	if change.symbols {
		entry += ", symbols: all"
	}
	// The simulation is the first stage, and ends at the first empty line.
	head, stages, _ := strings.Cut(text, "\nstages:\n")
	_, stages, _ = strings.Cut(stages, "\n\n")
	return head + "\ndata:\n  mine: {" + entry + "}\n\nstages:\n" + strings.ReplaceAll(stages, r.simulated, "mine"), nil
}

// aboutData is the line of an example that tells of --data.
var aboutData = regexp.MustCompile(`(?m)^#.*--data FILE.*\n`)
