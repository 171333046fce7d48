package risk

import (
	"cmp"
	"slices"

	"github.com/volsweep/volsweep/jobs/kind"
)

type dcChooseParams struct {
	Strategies kind.Source `key:"strategies" doc:"The strategies table of a dc.backtest stage that has threshold in its grid."`
}

type dcChoiceRow struct {
	dcStrategy
	CostBP     float64 `col:"cost_bp,key" doc:"The cost at which the choice was made."`
	Threshold  float64 `col:"threshold" doc:"The threshold with the highest mean return on the training part, after costs; the lowest of equals."`
	Candidates int     `col:"candidates" doc:"Thresholds that were compared."`
	TrainMean  float64 `col:"train_mean" doc:"That mean, which the choice flatters."`
	TestMean   float64 `col:"test_mean" doc:"The mean on the test part, which played no part in the choice."`
	TestSE     float64 `col:"test_se" doc:"Its standard error."`
	BreakEven  float64 `col:"break_even_bp" doc:"The cost_bp at which the test mean would be zero."`
}

var dcChoice = kind.NewTable[dcChoiceRow]("choice", "The chosen threshold of each strategy, and how it fared.").AsHeadline()

func dcChooseKind() *kind.Kind {
	return kind.Define(kind.Definition[dcChooseParams]{
		Name: "dc.choose", Method: 1,
		Doc:    "Picks each directional-change strategy's threshold on the training part, and reports it on the test part.",
		Tables: kind.Tables{dcChoice},
		Plan: func(c *kind.Planner, p dcChooseParams) error {
			_, err := p.choose(c)
			return err
		},
		Finish: func(c *kind.Job, p dcChooseParams) error {
			choices, err := p.choose(c)
			for _, row := range choices {
				dcChoice.Emit(c, row)
			}
			return err
		},
		Findings: dcChooseFindings,
	})
}

func (p dcChooseParams) choose(c kind.Reader) ([]dcChoiceRow, error) {
	candidates, err := p.candidates(c)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(candidates, func(a, b dcChoiceRow) int {
		return cmp.Or(cmp.Compare(a.CostBP, b.CostBP), cmp.Compare(a.Strategy, b.Strategy), cmp.Compare(a.Threshold, b.Threshold))
	})
	var choices []dcChoiceRow
	for i, row := range candidates {
		if i == 0 || row.CostBP != candidates[i-1].CostBP || row.Strategy != candidates[i-1].Strategy {
			choices = append(choices, row)
			continue
		}
		if row.Threshold == candidates[i-1].Threshold {
			return nil, kind.Invalid("strategies", "has several cells with threshold %g; leave only threshold and cost_bp in that stage's grid", row.Threshold)
		}
		best := &choices[len(choices)-1]
		row.Candidates += best.Candidates
		if row.TrainMean > best.TrainMean {
			*best = row
		}
		best.Candidates = row.Candidates
	}
	return choices, nil
}

// candidates joins each strategy's training row with the test row that follows it.
func (p dcChooseParams) candidates(c kind.Reader) (candidates []dcChoiceRow, err error) {
	if !p.Strategies.Has("same_bar_mean") {
		return nil, kind.Invalid("strategies", "must name the strategies table of a dc.backtest stage")
	}
	var trainMean float64
	err = kind.Scan(c, p.Strategies, func(row dcStrategyRow) error {
		switch {
		case row.Strategy == "MW" || row.Period != "all":
		case row.Sample == trainSample:
			trainMean = row.Mean
		case row.Sample == testSample:
			candidates = append(candidates, dcChoiceRow{
				dcStrategy: row.dcStrategy, CostBP: row.CostBP, Threshold: row.Threshold, Candidates: 1,
				TrainMean: trainMean, TestMean: row.Mean, TestSE: row.SE, BreakEven: row.BreakEven,
			})
		}
		return nil
	})
	return candidates, err
}
