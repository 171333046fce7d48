package result

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/market"
	"github.com/volsweep/volsweep/storage"
)

type row struct {
	N     int         `col:"n"`
	X     float64     `col:"x"`
	Text  string      `col:"text"`
	Flag  bool        `col:"flag"`
	At    market.Time `col:"at"`
	Maybe *int        `col:"maybe"`
}

var written = []row{{-3, math.Pi, "é,\"\n", true, -5, new(4)}, {1 << 60, -0.5, "", false, market.NoTime, nil}}

func publish(t *testing.T) (store storage.Store, key Key, path string) {
	dir, rows := t.TempDir(), table.RowsOf[row]()
	batch := table.NewBatch(rows.Schema)
	for _, r := range written {
		rows.Append(batch, &r)
	}
	store, _ = storage.Open(dir)
	key, err := PublishContent(t.Context(), store, func(w *Writer) error {
		w.Remarks.Notes = []string{"noted"}
		return errors.Join(w.Rows("other", batch), w.Rows("wanted", batch), w.Value([]byte("value")))
	})
	if err != nil {
		t.Fatal(err)
	}
	return store, key, filepath.Join(dir, key.Name())
}

func TestRoundTrip(t *testing.T) {
	store, key, _ := publish(t)
	var got []row
	remarks, err := Read(t.Context(), store, key, Only("wanted", func(b *table.Batch) error {
		return table.RowsOf[row]().Scan(b, func(r row) error { got = append(got, r); return nil })
	}))
	if err != nil || !reflect.DeepEqual(got, written) || !slices.Equal(remarks.Notes, []string{"noted"}) {
		t.Errorf("read %+v, %+v, %v", got, remarks, err)
	}
}

func TestEveryFlipAndEveryCutIsFound(t *testing.T) {
	store, key, path := publish(t)
	whole, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for i := range whole {
		flipped := slices.Clone(whole)
		flipped[i] ^= 1 << (i % 8)
		for _, damaged := range [][]byte{flipped, whole[:i]} {
			if err := os.WriteFile(path, damaged, 0o600); err != nil {
				t.Fatal(err)
			}
			_, err := Read(t.Context(), store, key, Only("wanted", func(*table.Batch) error { return nil }))
			left, _ := store.Has(t.Context(), key.Name())
			if missing, ok := errors.AsType[*MissingError](err); !ok || !missing.Damaged || left {
				t.Fatalf("damage at byte %d gives %v; still stored: %v", i, err, left)
			}
		}
	}
}

// garbling ends some downloads early, with an error or as if the object ended.
type garbling struct {
	storage.Store
	times int
	end   error
}

func (g *garbling) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	if g.times == 0 {
		return g.Store.Open(ctx, name)
	}
	g.times--
	return io.NopCloser(io.MultiReader(strings.NewReader(magic), iotest.ErrReader(g.end))), nil
}

func TestAResultThatOnlyArrivedDamagedIsKept(t *testing.T) {
	store, key, _ := publish(t)
	for _, faulty := range []garbling{
		{Store: store, times: 1, end: io.EOF},
		{Store: store, times: 9, end: io.ErrUnexpectedEOF},
		{Store: store, times: 9, end: fmt.Errorf("connection closed: %w", io.EOF)},
	} {
		_, err := Read(t.Context(), &faulty, key, Visitor{})
		left, _ := store.Has(t.Context(), key.Name())
		if _, isFault := errors.AsType[*StoreError](err); !isFault || !left {
			t.Errorf("%v gives %v; still stored: %v", faulty.end, err, left)
		}
	}
}
