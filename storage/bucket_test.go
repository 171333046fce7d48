package storage_test

import (
	"strings"
	"testing"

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
