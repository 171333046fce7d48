// Package kindtest has toy kinds, with which the engine is tested without any model.
package kindtest

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Catalog returns the toy kinds at a method version.
func Catalog(method int) kind.Catalog { return kind.Catalog{describe(method), walk(method)} }

type walkParams struct {
	Length int      `key:"length" default:"1" min:"1" doc:"Steps in a path."`
	Paths  int      `key:"paths" default:"4" min:"1" doc:"Number of paths."`
	Chunk  int      `key:"chunk" default:"1" min:"1" doc:"Paths in a job."`
	Drift  float64  `key:"drift" default:"0" max:"100" doc:"Mean step."`
	Keep   bool     `key:"keep" doc:"Write every step."`
	Fault  string   `key:"fault" default:"none" enum:"none,panic,exit,hog" doc:"How the second job goes wrong."`
	Hold   int      `key:"hold" default:"0" doc:"MiB that every job holds until it ends."`
	Nap    float64  `key:"nap" default:"0" doc:"Seconds that every job waits, before any fault."`
	Gate   *string  `key:"gate" doc:"A folder. A job leaves its process ID there, and waits for a file named open."`
	Spare  *float64 `key:"spare" only:"keep=true" doc:"A parameter that only some cells use."`
	kind.Precision
}

type walkRange struct {
	Length, From, To int
	Drift            float64
	Keep             bool
	Fault            string
	Gate             *string
	Hold             int
	Nap              float64
}

// Step is a row of test.walk's table paths.
type Step struct {
	Path  int     `col:"path" doc:"Path."`
	Value float64 `col:"value" doc:"Step."`
}

// Summary is a row of the table summary.
type Summary struct {
	Drift float64 `col:"drift" doc:"Estimated mean."`
	SE    float64 `col:"se" doc:"Its standard error."`
	N     int     `col:"n" doc:"Values behind it."`
}

var (
	summary = kind.NewTable[Summary]("summary", "The mean.").AsHeadline()
	steps   = kind.NewTable[Step]("paths", "Every step.").
		AsData(kind.AsData{Column: "value", Meaning: market.Meaning{Type: market.Returns}, Histories: "path"})
	walks = kind.NewStep("walks", runWalks, steps)
)

func runWalks(c *kind.Job, r walkRange) (means []float64, _ error) {
	if r.From == 1 && r.Fault == "hog" {
		r.Hold = 1024
	}
	held := fill(c, r.Hold)
	if r.Nap > 0 {
		_ = sweep.Pause(c.Context(), time.Duration(r.Nap*float64(time.Second)))
	}
	switch {
	case c.Context().Err() != nil:
		return nil, c.Context().Err()
	case r.From == 1 && r.Fault == "panic":
		panic("as asked")
	case r.From == 1 && r.Fault == "exit":
		os.Exit(3)
	case r.Gate != nil:
		if err := passGate(c, *r.Gate, r.From); err != nil {
			return nil, err
		}
	}
	for path := r.From; path < r.To; path++ {
		rng, total := c.Rand("walk", path), 0.0
		for range r.Length {
			x := r.Drift + rng.NormFloat64()
			total += x
			if r.Keep {
				steps.Emit(c, Step{Path: path + 1, Value: x})
			}
		}
		means = append(means, total/float64(r.Length))
	}
	runtime.KeepAlive(held)
	return means, nil
}

// fill takes memory bit by bit, as a job that gathers paths does.
func fill(c *kind.Job, mebibytes int) (held [][]byte) {
	for len(held) < mebibytes && c.Context().Err() == nil {
		held = append(held, bytes.Repeat([]byte{1}, 1<<20))
		time.Sleep(time.Millisecond)
	}
	return held
}

func passGate(c *kind.Job, gate string, job int) error {
	if err := os.WriteFile(filepath.Join(gate, fmt.Sprintf("%d-%d", os.Getpid(), job)), nil, 0o600); err != nil {
		return err
	}
	for c.Context().Err() == nil {
		c.Progress(1, 1000) // so the rest will take 999 times as long as the wait so far
		if _, err := os.Stat(filepath.Join(gate, "open")); err == nil {
			break
		}
		time.Sleep(10 * time.Millisecond)
	}
	return c.Context().Err()
}

func walk(method int) *kind.Kind {
	return kind.Define(kind.Definition[walkParams]{
		Name: "test.walk", Doc: "Simulates random walks.", Method: method,
		Tables: kind.Tables{summary, steps}, Steps: kind.Steps{walks},
		Check: func(p walkParams) error {
			if p.Chunk > 1 && p.Fault != "none" {
				return kind.Invalid("fault", "needs chunk 1")
			}
			return nil
		},
		Plan: func(c *kind.Planner, p walkParams) error {
			for from, to := range c.Ranges(p.Paths, p.Chunk) {
				walks.Add(c, walkRange{
					Length: p.Length, From: from, To: to, Drift: p.Drift, Keep: p.Keep, Fault: p.Fault, Gate: p.Gate, Hold: p.Hold, Nap: p.Nap,
				})
			}
			return nil
		},
		Finish: func(c *kind.Job, p walkParams) error {
			parts, err := walks.Results(c)
			means := stats.Of(slices.Concat(parts...))
			c.Refine(p.Precision, p.Paths, means.SE())
			summary.Emit(c, Summary{Drift: means.Mean(), SE: means.SE(), N: means.N()})
			return err
		},
	})
}

type describeParams struct {
	Drift float64      `key:"drift" default:"0" doc:"Subtracted from the mean."`
	Also  []float64    `key:"also" default:"[]" doc:"Further amounts to subtract."`
	Less  *kind.Source `key:"less" doc:"A table whose drifts are subtracted too."`
}

func describe(method int) *kind.Kind {
	return kind.Define(kind.Definition[describeParams]{
		Name: "test.describe", Doc: "Averages returns.", Method: method, Data: kind.Returns, Tables: kind.Tables{summary},
		Plan: func(c *kind.Planner, p describeParams) error {
			returns, err := c.Returns()
			switch {
			case err == nil && len(returns.Values) < 2:
				return kind.TooShort(errors.New("a mean needs 2 returns"))
			case p.Drift < -100:
				return kind.Invalid("drift", "suits no data")
			}
			return err
		},
		Finish: func(c *kind.Job, p describeParams) error {
			returns, err := c.Returns()
			if err == nil && p.Less != nil {
				err = kind.Scan(c, *p.Less, func(row Summary) error {
					p.Drift += row.Drift
					return nil
				})
			}
			x := stats.Of(returns.Values)
			summary.Emit(c, Summary{Drift: x.Mean() - p.Drift - stats.Sum(p.Also), SE: x.SE(), N: x.N()})
			return err
		},
	})
}
