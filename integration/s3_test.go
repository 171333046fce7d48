package integration

import (
	"bytes"
	"errors"
	"io"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/storetest"
	"github.com/volsweep/volsweep/storage"
)

const secret = "test-secret-key"

// fakeS3 serves the bucket "sweeps" on loopback, and returns the environment that reaches it.
func fakeS3(t *testing.T) []string {
	backend := s3mem.New()
	if err := backend.CreateBucket("sweeps"); err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(gofakes3.New(backend).Server())
	t.Cleanup(server.Close)
	return []string{
		"AWS_ENDPOINT_URL_S3=" + server.URL, "AWS_REGION=us-east-1", "AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=" + secret,
		"AWS_SESSION_TOKEN=", "VOLSWEEP_S3_AUTH=",
	}
}

func openS3(t *testing.T) storage.Store {
	for _, entry := range fakeS3(t) {
		name, value, _ := strings.Cut(entry, "=")
		t.Setenv(name, value)
	}
	store, err := storage.Open("s3://sweeps/some/prefix/")
	if err != nil {
		t.Fatal(err)
	}
	return store
}

func TestS3Conforms(t *testing.T) { storetest.Run(t, openS3) }

func TestAnObjectOfSeveralPartsComesBack(t *testing.T) {
	s, store := newShell(t), openS3(t)
	want := bytes.Repeat([]byte("1234567"), 3<<20)
	s.must(store.Put(t.Context(), "large", storage.Durable, func(w io.Writer) error {
		_, err := w.Write(want)
		return err
	}))
	object, err := store.Open(t.Context(), "large")
	s.must(err)
	got, err := io.ReadAll(object)
	s.must(errors.Join(err, object.Close()))
	if !bytes.Equal(got, want) {
		t.Errorf("%d bytes came back as %d others", len(want), len(got))
	}
}

func TestASweepThroughS3AndRedis(t *testing.T) {
	s := newShell(t)
	s.write("sweep.yaml", `
stages:
  sim: {kind: scaling.simulate, params: {d: 0.2, nu: 0.02, alpha: 4.5, beta: 0.05, memory: 21, length: 2000, paths: 2, keep: 2}}
  fit: {kind: garch.fit, data: sim.paths}`)
	s.run(volsweep, "run", "sweep.yaml", "--out", "local")

	s.env = append(fakeS3(t), "VOLSWEEP_STORE=s3://sweeps/study", "VOLSWEEP_REDIS="+testenv.StartRedis(t).URL())
	worker := s.in(t.TempDir()).command(volsweep, "worker")
	s.must(worker.Start())
	defer func() { _, _ = worker.Process.Kill(), worker.Wait() }()
	s.run(volsweep, "run", "sweep.yaml", "--out", "out")
	s.sameTables("out", "local")
	s.run(volsweep, "verify", "out", "--all")
	if got := s.run(volsweep, "gc", "--older-than", "0"); !strings.HasPrefix(got, "removed 1 sweeps") || s.manifest("out").Store != "s3://sweeps/study" {
		t.Errorf("gc says %q of the store %s", got, s.manifest("out").Store)
	}
}
