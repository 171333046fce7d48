package storage_test

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv/storetest"
	"github.com/volsweep/volsweep/storage"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, location string) storage.Store {
	t.Helper()
	store, err := storage.Open(location)
	must(t, err)
	return store
}

func put(t testing.TB, store storage.Store, name, text string) error {
	return store.Put(t.Context(), name, storage.Recomputable, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func get(t testing.TB, store storage.Store, name string) (string, error) {
	object, err := store.Open(t.Context(), name)
	if err != nil {
		return "", err
	}
	defer func() { _ = object.Close() }()
	data, err := io.ReadAll(object)
	return string(data), err
}

// list returns the size of each object in a folder.
func list(t testing.TB, store storage.Store, folder string) map[string]int {
	t.Helper()
	sizes := map[string]int{}
	must(t, store.List(t.Context(), folder, func(object storage.Object) error {
		sizes[object.Name] = int(object.Size)
		return nil
	}))
	return sizes
}

// The S3 store passes the same suite in the integration module.
func TestFolder(t *testing.T) {
	storetest.Run(t, func(t *testing.T) storage.Store { return open(t, t.TempDir()) })
}

func TestOtherProgramsFilesAreNotListed(t *testing.T) {
	dir := t.TempDir()
	store := open(t, dir)
	must(t, put(t, store, "a/b", "x"))
	must(t, os.Mkdir(filepath.Join(dir, "a", ".snapshot"), 0o700))
	for _, name := range []string{".nfs000000000123abcd00000001", ".snapshot/b"} {
		must(t, os.WriteFile(filepath.Join(dir, "a", name), nil, 0o600))
	}
	if got := list(t, store, "a"); !maps.Equal(got, map[string]int{"a/b": 1}) {
		t.Errorf("listed %v", got)
	}
}

func BenchmarkFolder(b *testing.B) { benchmarkFolder(b, b.TempDir()) }

func benchmarkFolder(b *testing.B, dir string) {
	store, serial := open(b, dir), 0
	newName := func() string {
		serial++
		return fmt.Sprintf("results/%02x/%032x", serial%256, serial)
	}
	for range 256 {
		must(b, put(b, store, newName(), "result"))
	}
	b.Run("miss", func(b *testing.B) {
		for b.Loop() {
			_, err := store.Has(b.Context(), newName())
			must(b, err)
		}
	})
	b.Run("put", func(b *testing.B) {
		for b.Loop() {
			must(b, put(b, store, newName(), "result"))
		}
	})
}

func TestBadLocationsAreRefusedWithoutTheirSecrets(t *testing.T) {
	for _, location := range []string{"", "s3://", "s3://key:hunter2@bucket/x", "s3://key:hunter2/@b", "s3://b?secret=hunter2", "redis://:hunter2@host"} {
		if _, err := storage.Open(location); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gives the error %v", location, err)
		}
	}
}
