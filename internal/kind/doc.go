// Package kind says what a kind of stage is. The engine sees a [Kind]; a file
// in package jobs makes one from typed parts:
//
//	type walkParams struct {
//		Length int `key:"length" default:"1000" min:"1" doc:"Steps in a path."`
//		Paths  int `key:"paths" default:"100" min:"2" doc:"Number of paths."`
//		kind.Precision
//	}
//
//	type walkRow struct {
//		Mean float64 `col:"mean" doc:"Mean end point."`
//		SE   float64 `col:"se" doc:"Its standard error."`
//	}
//
//	// A job sees its arguments and nothing else of the parameters. Paths is not
//	// among them, so raising it keeps the earlier jobs.
//	type walkRange struct{ Length, From, To int }
//
//	var (
//		walkSummary = kind.NewTable[walkRow]("summary", "Where the walks end.")
//		walkEnds    = kind.NewStep("ends", func(c *kind.Job, r walkRange) ([]float64, error) {
//			return walk.Ends(c.Context(), c.Seed(), r.Length, r.From, r.To)
//		})
//	)
//
//	func init() {
//		register(kind.Definition[walkParams]{
//			Name: "walk.simulate", Method: 1, Doc: "Simulates random walks.",
//			Tables: kind.Tables{walkSummary}, Steps: kind.Steps{walkEnds},
//			Plan: func(c *kind.Planner, p walkParams) error {
//				for from, to := range c.Ranges(p.Paths, 50) {
//					walkEnds.Add(c, walkRange{p.Length, from, to})
//				}
//				return nil
//			},
//			Finish: func(c *kind.Job, p walkParams) error {
//				parts, err := walkEnds.Results(c)
//				if err != nil {
//					return err
//				}
//				ends := stats.Of(slices.Concat(parts...))
//				c.Refine(p.Precision, p.Paths, ends.SE())
//				walkSummary.Emit(c, walkRow{ends.Mean(), ends.SE()})
//				return nil
//			},
//		})
//	}
//
// Package param lists the tags of parameters, and [table.Rows] those of rows.
//
// A cell is the jobs that Plan adds and then one job that runs Finish. A job's
// key hashes the kind, its method version, the step, the arguments, the seed,
// the data and the keys of the jobs it waits for. Cells that add equal jobs
// therefore share them. A cell's table is the rows of its jobs in the order
// of the plan, and then those of Finish.
package kind
