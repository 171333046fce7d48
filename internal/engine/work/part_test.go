package work

import (
	"errors"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

func TestAJobRefusesRowsThatAreNotThoseOfItsKey(t *testing.T) {
	type row struct {
		X float64 `col:"x"`
	}
	store, err := storage.Open(t.TempDir())
	rows := table.RowsOf[row]()
	batch := table.NewBatch(rows.Schema)
	for _, x := range []float64{1, 2, 3, 2, 3} {
		rows.Append(batch, &row{X: x})
	}
	key, errStore := result.PublishContent(t.Context(), store, func(out *result.Writer) error { return out.Rows("data", batch) })
	source := Source{Table: "data", Shares: []Share{{Keys: []result.Key{key}}}}
	planner := &Planner{Inputs: Inputs{Context: t.Context(), Store: store, Data: &source}}
	_, errRows := planner.Rows()
	if err := errors.Join(err, errStore, errRows); err != nil {
		t.Fatal(err)
	}
	planner.Part(1, 2) // the next one carries on from this hash
	content := planner.Part(1, 3).Content
	for from, same := range []bool{false, true, false, true, false} {
		source.Part = &Part{From: from, To: from + 2, Content: content}
		if err := source.Batches(t.Context(), store, func(*table.Batch) error { return nil }); (err == nil) != same {
			t.Errorf("from row %d: %v", from, err)
		}
	}
}
