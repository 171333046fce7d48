package storage_test

import (
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv/storetest"
	"github.com/volsweep/volsweep/storage"
)

// The S3 store passes the same suite in the integration module.
func TestFolder(t *testing.T) {
	storetest.Run(t, func(t *testing.T) storage.Store {
		store, err := storage.Open(t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		return store
	})
}

func TestBadLocationsAreRefusedWithoutTheirSecrets(t *testing.T) {
	for _, location := range []string{"", "s3://", "s3://key:hunter2@bucket/x", "s3://key:hunter2/@b", "s3://b?secret=hunter2", "redis://:hunter2@host"} {
		if _, err := storage.Open(location); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gives the error %v", location, err)
		}
	}
}
