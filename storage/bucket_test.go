package storage_test

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/testenv/faultys3"
	"github.com/volsweep/volsweep/internal/testenv/storetest"
	"github.com/volsweep/volsweep/storage"
)

func setenv(t *testing.T, entries ...string) {
	for _, entry := range entries {
		name, value, _ := strings.Cut(entry, "=")
		t.Setenv(name, value)
	}
}

func startS3(t *testing.T) *faultys3.Server {
	server := faultys3.Start(t)
	setenv(t, server.Env()...)
	return server
}

func TestABucketThatRefusesToDeleteAbsentKeysConforms(t *testing.T) {
	storetest.Run(t, func(t *testing.T) storage.Store {
		startS3(t).Set(faultys3.StrictDelete)
		return open(t, faultys3.Store)
	})
}

// operations has a call of each kind of request, on the object a/b.
func operations(t *testing.T, store storage.Store) map[faultys3.Kind]func() error {
	return map[faultys3.Kind]func() error{
		faultys3.Put:    func() error { return put(t, store, "a/b", "some bytes") },
		faultys3.Get:    func() error { _, err := get(t, store, "a/b"); return err },
		faultys3.Head:   func() error { _, err := store.Has(t.Context(), "a/b"); return err },
		faultys3.List:   func() error { return store.List(t.Context(), "a", func(storage.Object) error { return nil }) },
		faultys3.Delete: func() error { return store.Delete(t.Context(), "a/b") },
	}
}

func says(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("the error %v should say %q, and no secret", err, words)
	}
}

func TestARefusalNamesThePermission(t *testing.T) {
	server := startS3(t)
	calls := operations(t, open(t, faultys3.Store))
	server.Set(faultys3.Forbidden)
	for kind, permission := range map[faultys3.Kind]string{
		faultys3.Put: "s3:PutObject", faultys3.Get: "s3:GetObject", faultys3.Head: "s3:ListBucket, without which an absent key answers 403",
		faultys3.List: "s3:ListBucket", faultys3.Delete: "s3:DeleteObject",
	} {
		says(t, calls[kind](), permission)
	}
}

func TestOnlyHopelessErrorsMatchErrPermission(t *testing.T) {
	server := startS3(t)
	for _, c := range []struct {
		store    string
		faults   faultys3.Fault
		hopeless bool
	}{
		{store: faultys3.Store, faults: faultys3.Forbidden, hopeless: true},
		{store: "s3://no-such-bucket", faults: faultys3.StrictDelete, hopeless: true},
		{store: faultys3.Store, faults: faultys3.Unavailable},
	} {
		server.Set(c.faults)
		err := open(t, c.store).Delete(t.Context(), "a/b")
		if err == nil || errors.Is(err, fs.ErrPermission) != c.hopeless {
			t.Errorf("%+v gives %v", c, err)
		}
	}
}

func TestARecordIsReplacedThoughWritesAreThrottled(t *testing.T) {
	startS3(t).Set(faultys3.Throttled)
	store := open(t, faultys3.Store)
	must(t, put(t, store, "a/b", "old"))
	must(t, store.Put(t.Context(), "a/b", storage.Durable, func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return err
	}))
	if got, err := get(t, store, "a/b"); got != "new" {
		t.Errorf("read %q: %v", got, err)
	}
}

func TestNoPartOfAnEndpointIsDropped(t *testing.T) {
	server := startS3(t)
	address := strings.TrimPrefix(server.URL, "http://")
	for endpoint, words := range map[string]string{
		server.URL + "/storage/hunter2": "has a path", server.URL + "?key=hunter2": "is not of the form",
		"http://me:hunter2@" + address: "is not of the form", "ftp://" + address: "is not of the form", address: "is not of the form",
	} {
		for _, variable := range []string{"AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"} {
			setenv(t, "AWS_ENDPOINT_URL_S3=", variable+"="+endpoint)
			_, err := storage.Open(faultys3.Store)
			says(t, err, variable+" "+words)
		}
	}
	setenv(t, "AWS_ENDPOINT_URL_S3="+server.URL+"/")
	must(t, put(t, open(t, faultys3.Store), "a/b", "x"))
}

// Only io.EOF makes a reader of results suspect damage.
func TestACutDownloadDoesNotLookLikeAShortObject(t *testing.T) {
	server := startS3(t)
	store := open(t, faultys3.Store)
	must(t, put(t, store, "a/b", "some bytes"))
	for _, framing := range []faultys3.Fault{faultys3.Healthy, faultys3.Unsized} {
		server.Set(framing | faultys3.Cut)
		_, err := get(t, store, "a/b")
		says(t, err, "cut short after 5 bytes")
		server.Set(framing)
		if got, err := get(t, store, "a/b"); got != "some bytes" || err != nil {
			t.Errorf("read %q: %v", got, err)
		}
	}
}

func TestEveryStallEndsAndSaysSo(t *testing.T) {
	server := startS3(t)
	must(t, put(t, open(t, faultys3.Store), "a/b", "some bytes"))
	storage.SetStallLimit(t, 100*time.Millisecond)
	calls := operations(t, open(t, faultys3.Store))
	for fault, kinds := range map[faultys3.Fault][]faultys3.Kind{
		faultys3.Stall:  {faultys3.Get, faultys3.List},
		faultys3.Silent: {faultys3.Get, faultys3.List, faultys3.Head, faultys3.Put, faultys3.Delete},
	} {
		for _, kind := range kinds {
			server.Once(fault, kind, "a/") // so a retry would succeed
			err := calls[kind]()
			says(t, err, "the transfer stalled")
			if errors.Is(err, context.Canceled) {
				t.Errorf("a stalled %s looks like an interrupt", kind)
			}
		}
	}
	// This is more than the sockets hold, so it stalls in mid-body.
	server.Once(faultys3.Silent, faultys3.Put, "a/large")
	says(t, put(t, open(t, faultys3.Store), "a/large", strings.Repeat("x", 15<<20)), "the transfer stalled")
}
