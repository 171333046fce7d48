// This is volsweep with one more kind: heston.price, the Monte Carlo price of a
// call under Heston's stochastic volatility. README.md says how to run it.
package main

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

func main() { volsweep.Main(hestonPrice) }

// option is all that a path depends on. Its tags give the spec's keys, defaults and checks.
type option struct {
	Strike   float64 `key:"strike" above:"0" doc:"Strike of the call; the stock starts at 100."`
	Years    float64 `key:"years" default:"1" above:"0" doc:"Time to expiry."`
	Rate     float64 `key:"rate" default:"0" doc:"Interest rate, continuously compounded."`
	Variance float64 `key:"variance" min:"0" doc:"Variance today, by the year."`
	Theta    float64 `key:"theta" min:"0" doc:"Variance in the long run."`
	Kappa    float64 `key:"kappa" min:"0" doc:"Speed at which the variance reverts to theta."`
	Xi       float64 `key:"xi" min:"0" doc:"Volatility of the variance; 0 is Black and Scholes."`
	Rho      float64 `key:"rho" min:"-1" max:"1" doc:"Correlation of the price and its variance."`
	Steps    int     `key:"steps" default:"250" min:"1" doc:"Steps in a path."`
}

type params struct {
	option
	Paths          int `key:"paths" default:"10000" min:"2" doc:"Number of paths."`
	kind.Precision     // adds target_se and max_paths
}

// payoff simulates one path by Euler steps, and discounts what the call pays.
func (o option) payoff(rng *rand.Rand) float64 {
	dt, logPrice, variance := o.Years/float64(o.Steps), math.Log(100), o.Variance
	for range o.Steps {
		v, z, w := max(variance, 0), rng.NormFloat64(), rng.NormFloat64()
		logPrice += (o.Rate-v/2)*dt + math.Sqrt(v*dt)*z
		variance += o.Kappa*(o.Theta-v)*dt + o.Xi*math.Sqrt(v*dt)*(o.Rho*z+math.Sqrt(1-o.Rho*o.Rho)*w)
	}
	return math.Exp(-o.Rate*o.Years) * max(math.Exp(logPrice)-o.Strike, 0)
}

// batch is one job's arguments. Paths is not among them, so raising it keeps the earlier jobs.
type batch struct {
	Option   option
	From, To int
}

type sums struct{ Payoffs, Squares float64 }

var simulate = kind.NewStep("simulate", func(c *kind.Job, b batch) (sums, error) {
	var s sums
	for path := b.From; path < b.To && c.Context().Err() == nil; path++ {
		x := b.Option.payoff(c.Rand("heston", path)) // the same numbers on any worker
		s.Payoffs += x
		s.Squares += x * x
	}
	return s, nil
})

type priceRow struct {
	Strike float64 `col:"strike,param" doc:"Strike of the call."`
	Price  float64 `col:"price" doc:"Its price."`
	SE     float64 `col:"se" doc:"Monte Carlo standard error of the price."`
	Paths  int     `col:"paths,param" doc:"Paths behind it."`
}

var prices = kind.NewTable[priceRow]("prices", "The price of the call.").AsHeadline()

var hestonPrice = kind.Define(kind.Definition[params]{
	Name:   "heston.price",
	Doc:    "Prices a European call under Heston's model. target_se aims at the price.",
	Method: 1, // raise it whenever a change to this file alters a result
	Tables: kind.Tables{prices},
	Steps:  kind.Steps{simulate},
	Plan: func(c *kind.Planner, p params) error {
		for from, to := range c.Ranges(p.Paths, 10_000) {
			simulate.Add(c, batch{Option: p.option, From: from, To: to})
		}
		return nil
	},
	Finish: func(c *kind.Job, p params) error {
		batches, err := simulate.Results(c)
		if err != nil {
			return err
		}
		n, mean, square := float64(p.Paths), 0.0, 0.0
		for _, s := range batches {
			mean += s.Payoffs / n
			square += s.Squares / n
		}
		se := math.Sqrt(max(square-mean*mean, 0) / (n - 1))
		c.Refine(p.Precision, p.Paths, se)
		prices.Emit(c, priceRow{Strike: p.Strike, Price: mean, SE: se, Paths: p.Paths})
		return nil
	},
	Findings: []figure.Finding{{
		Table: "prices", Title: "European call", By: []string{"strike"},
		Values: []figure.Value{{Column: "price", Error: "se"}},
	}},
	Figures: []figure.Figure{{
		Name: "prices", Title: "Price of a call against its strike", Table: "prices",
		X:      figure.Axis{Column: "strike", Label: "strike"},
		Y:      figure.Axis{Column: "price", Label: "price"},
		Layers: []figure.Layer{{Error: "se"}},
	}},
})
