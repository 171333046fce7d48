// Package storetest is the conformance suite that every store must pass.
package storetest

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"sync"
	"testing"

	"github.com/volsweep/volsweep/storage"
)

// Run tests stores that open makes empty.
func Run(t *testing.T, open func(*testing.T) storage.Store) {
	for name, test := range map[string]func(store){
		"round trip": roundTrip, "absent objects": absent, "failed write": failedWrite,
		"racing writers": racingWriters, "listing": listing, "names stay inside": namesStayInside,
	} {
		t.Run(name, func(t *testing.T) { test(store{t: t, Store: open(t)}) })
	}
}

type store struct {
	t *testing.T
	storage.Store
}

func (s store) put(name string, data []byte) error {
	return s.Put(s.t.Context(), name, storage.Durable, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

func (s store) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Error(err)
	}
}

func (s store) get(name string) []byte {
	object, err := s.Open(s.t.Context(), name)
	s.must(err)
	if err != nil {
		return nil
	}
	data, err := io.ReadAll(object)
	s.must(errors.Join(err, object.Close()))
	return data
}

func (s store) list(folder string) (names []string) {
	s.must(s.List(s.t.Context(), folder, func(object storage.Object) error {
		names = append(names, object.Name)
		if object.Size != int64(len(s.get(object.Name))) || object.Modified.IsZero() {
			s.t.Errorf("listed as %+v", object)
		}
		return nil
	}))
	slices.Sort(names)
	return names
}

func roundTrip(s store) {
	for _, size := range []int{1, 1000, 9 << 20} {
		data := bytes.Repeat([]byte{byte(size), 7, 9}, size)[:size]
		s.must(s.put("a/b/c", data))
		if found, err := s.Has(s.t.Context(), "a/b/c"); !found || err != nil || !bytes.Equal(s.get("a/b/c"), data) {
			s.t.Errorf("%d bytes did not come back: %v", size, err)
		}
	}
}

func absent(s store) {
	s.must(s.put("a/gone", []byte("x")))
	for _, name := range []string{"a/gone", "a/never", "b/never"} {
		s.must(s.Delete(s.t.Context(), name))
		if _, err := s.Open(s.t.Context(), name); !errors.Is(err, storage.ErrNotFound) {
			s.t.Errorf("Open(%s): %v", name, err)
		}
		if found, err := s.Has(s.t.Context(), name); found || err != nil {
			s.t.Errorf("Has(%s) = %v, %v", name, found, err)
		}
	}
}

func failedWrite(s store) {
	s.must(s.put("a/b", []byte("old")))
	failure := errors.New("the job failed")
	err := s.Put(s.t.Context(), "a/b", storage.Recomputable, func(w io.Writer) error {
		_, _ = w.Write([]byte("half"))
		if got := string(s.get("a/b")); got != "old" {
			s.t.Errorf("a reader saw %q during a write", got)
		}
		return failure
	})
	if !errors.Is(err, failure) || string(s.get("a/b")) != "old" || len(s.list("a")) != 1 {
		s.t.Errorf("error %v, objects %v", err, s.list("a"))
	}
}

func racingWriters(s store) {
	var writers sync.WaitGroup
	for writer := range byte(8) {
		writers.Go(func() {
			s.must(s.put("a/b", bytes.Repeat([]byte{writer}, 100_000)))
			if got := s.get("a/b"); len(got) != 100_000 || bytes.Count(got, got[:1]) != len(got) {
				s.t.Error("a reader saw a mixed or partial object")
			}
		})
	}
	writers.Wait()
}

func listing(s store) {
	for _, name := range []string{"a/1", "a/b/2", "ab/3", "c/4"} {
		s.must(s.put(name, []byte(name)))
	}
	if got := s.list("a"); !slices.Equal(got, []string{"a/1", "a/b/2"}) || s.list("none") != nil {
		s.t.Errorf("listed %v", got)
	}
}

func namesStayInside(s store) {
	for _, name := range []string{"", "../a", "a/../../b", "/a", `a\b`, "a//b", "c:/a", "a/."} {
		_, errOpen := s.Open(s.t.Context(), name)
		if s.put(name, []byte("x")) == nil || s.Delete(s.t.Context(), name) == nil || errOpen == nil || errors.Is(errOpen, storage.ErrNotFound) {
			s.t.Errorf("the name %q was accepted", name)
		}
	}
}
