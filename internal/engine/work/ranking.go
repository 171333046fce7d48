package work

import (
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// RankingColumns lists every column that a ranking names.
func RankingColumns(r figure.Ranking) []string {
	optional := slices.DeleteFunc([]string{r.By, r.Target}, func(name string) bool { return name == "" })
	return slices.Concat(r.Columns, r.PValues, optional)
}

// CheckRanking reports why a ranking does not suit a table's columns.
func CheckRanking(r figure.Ranking, columns table.Schema) error {
	if len(r.Columns) == 0 {
		return fmt.Errorf("the ranking of %s needs Columns", r.Table)
	}
	for _, name := range RankingColumns(r) {
		if !HasNumbers(columns, name) {
			return fmt.Errorf("the ranking of %s names %q, which is not one of its columns of numbers", r.Table, name)
		}
	}
	return nil
}
