package kind_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"github.com/volsweep/volsweep"
	"github.com/volsweep/volsweep/jobs/kind"
)

type drawdownParams struct {
	Least float64 `key:"least" default:"0.05" above:"0" below:"1" doc:"Warn of a fall deeper than this."`
}

type drawdownRow struct {
	Depth float64 `col:"depth" doc:"Deepest fall from an earlier peak, as a fraction."`
}

var drawdowns = kind.NewTable[drawdownRow]("deepest", "The deepest fall.").AsHeadline()

// A kind that is quick needs no step: Finish does all of it.
var drawdown = kind.Define(kind.Definition[drawdownParams]{
	Name: "price.drawdown", Method: 1, Data: kind.Prices,
	Doc:    "Finds the deepest fall of a price.",
	Tables: kind.Tables{drawdowns},
	Finish: func(c *kind.Job, p drawdownParams) error {
		prices, err := c.Prices()
		if err != nil {
			return err
		}
		peak, depth := 0.0, 0.0
		for _, price := range prices.Values {
			peak = math.Max(peak, price)
			depth = math.Max(depth, 1-price/peak)
		}
		if depth > p.Least {
			c.Warn("the price fell by %.0f%%", 100*depth)
		}
		drawdowns.Emit(c, drawdownRow{Depth: depth})
		return nil
	},
})

// A whole kind that reads a user's file. The folder examples/own-kind has one
// with steps, a precision target and a figure.
func Example() {
	dir, err := os.MkdirTemp("", "volsweep-")
	check(err)
	spec := filepath.Join(dir, "sweep.yaml")
	check(os.WriteFile(spec, []byte("data: {mine: prices.csv}\nstages: {fall: {kind: price.drawdown, data: mine}}"), 0o600))
	check(os.WriteFile(filepath.Join(dir, "prices.csv"), []byte("Date,Close\n2024-01-02,80\n2024-01-03,100\n2024-01-04,75\n"), 0o600))

	ctx := context.Background()
	folder, err := volsweep.Run(ctx, spec, volsweep.Options{Out: filepath.Join(dir, "out"), Kinds: []*kind.Kind{drawdown}})
	check(err)
	rows, err := volsweep.ReadAll[drawdownRow](ctx, folder, "fall.deepest")
	check(err)
	fmt.Println(rows[0].Depth, folder.Warnings)
	check(os.RemoveAll(dir))
	// Output: 0.25 [fall: the price fell by 25%]
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
