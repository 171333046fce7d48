package work

import (
	"errors"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

func TestOneReadingServesEveryHistoryOfAResult(t *testing.T) {
	type row struct {
		Path int     `col:"path"`
		X    float64 `col:"x"`
	}
	rows := table.RowsOf[row]()
	batch := table.NewBatch(rows.Schema)
	for x, path := range []int{1, 1, 2, 1, 3} {
		rows.Append(batch, &row{Path: path, X: float64(x)})
	}
	store, err := storage.Open(t.TempDir())
	key, errStore := result.PublishContent(t.Context(), store, func(out *result.Writer) error { return out.Rows("paths", batch) })
	if err := errors.Join(err, errStore); err != nil {
		t.Fatal(err)
	}
	read := func(store storage.Store, path string) (x []float64, _ error) {
		source := Source{Table: "paths", Shares: []Share{{Keys: []result.Key{key}}}, Data: &AsData{}, History: &table.Label{Name: "path", Value: path}}
		err := source.Batches(t.Context(), store, func(b *table.Batch) error {
			x = append(x, b.Columns[1].Floats...)
			return nil
		})
		return x, err
	}
	roomy, small := Remembering(store, 80), Remembering(store, 79)
	_, errRoomy := read(roomy, "2")
	_, errSmall := read(small, "2")
	if err := errors.Join(errRoomy, errSmall, store.Delete(t.Context(), key.Name())); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string][]float64{"1": {0, 1, 3}, "2": {2}, "3": {4}, "4": nil} {
		if got, err := read(roomy, path); err != nil || !slices.Equal(got, want) {
			t.Errorf("history %s is %v (%v), want %v", path, got, err, want)
		}
	}
	if _, err := read(small, "2"); err == nil {
		t.Error("a result beyond the limit was remembered")
	}
}
