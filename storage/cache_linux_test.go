package storage_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/storetest"
	"github.com/volsweep/volsweep/storage"
)

// twoMachines returns one store, which does not exist yet, by two mounts.
func twoMachines(t *testing.T, options ...string) (here, there storage.Store) {
	dir := t.TempDir()
	view := testenv.CachedView(t, dir, options...)
	return open(t, filepath.Join(view, "new", "store")), open(t, filepath.Join(dir, "new", "store"))
}

func TestACachedFolderConforms(t *testing.T) {
	storetest.Run(t, func(t *testing.T) storage.Store {
		here, _ := twoMachines(t)
		return here
	})
}

// play makes random changes through the writers, and compares random looks
// through the reader with a map.
func play(t *testing.T, seed uint64, reader storage.Store, writers ...storage.Store) {
	random := rand.New(rand.NewPCG(seed, 0))
	want := map[string]string{}
	for step := range 600 {
		top := fmt.Sprint(random.IntN(2))
		name := fmt.Sprintf("%s/%d/%d", top, random.IntN(3), random.IntN(2))
		writer := writers[random.IntN(len(writers))]
		text, exists := want[name]
		// The first steps only look, so that every level is remembered as absent.
		switch action := random.IntN(min(3+step/20, 5)); action {
		case 0:
			if found, err := reader.Has(t.Context(), name); found != exists || err != nil {
				t.Fatalf("step %d: Has(%s) = %v, %v", step, name, found, err)
			}
		case 1:
			got, err := get(t, reader, name)
			if got != text || exists && err != nil || !exists && !errors.Is(err, storage.ErrNotFound) {
				t.Fatalf("step %d: %s has %d bytes, want %d: %v", step, name, len(got), len(text), err)
			}
		case 2:
			sizes := list(t, reader, top)
			for name, text := range want {
				if strings.HasPrefix(name, top) && sizes[name] != len(text) {
					t.Fatalf("step %d: %s is listed with %d bytes, want %d", step, name, sizes[name], len(text))
				}
				delete(sizes, name)
			}
			if len(sizes) > 0 {
				t.Fatalf("step %d: still listed: %v", step, sizes)
			}
		case 3:
			want[name] = strings.Repeat(fmt.Sprint(step), 1<<random.IntN(19))
			must(t, put(t, writer, name, want[name]))
		case 4:
			delete(want, name)
			must(t, writer.Delete(t.Context(), name))
		}
	}
}

func TestEveryAnswerIsTheServers(t *testing.T) {
	for seed := range uint64(3) {
		here, there := twoMachines(t)
		play(t, seed, here, here, there)
	}
}

func TestAReadOnlyMountGetsTheServersAnswersToo(t *testing.T) {
	here, there := twoMachines(t, "ro")
	play(t, 1, here, there)
}

func TestARecordThatAnotherMachineReplacesIsNeverCut(t *testing.T) {
	here, there := twoMachines(t)
	record := func(n int) string { return strings.Repeat("x", n) + "." }
	must(t, put(t, there, "a/progress", record(0)))
	for n := range 500 {
		var writer sync.WaitGroup
		writer.Go(func() {
			if err := put(t, there, "a/progress", record(n)); err != nil {
				t.Error(err)
			}
		})
		got, err := get(t, here, "a/progress")
		writer.Wait()
		if err != nil || got != record(n) && got != record(max(n-1, 0)) {
			t.Fatalf("while record %d was written, read %q: %v", n, got, err)
		}
	}
}

func BenchmarkCachedFolder(b *testing.B) {
	benchmarkFolder(b, testenv.CachedView(b, b.TempDir()))
}
