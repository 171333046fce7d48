package storage

import (
	"testing"
	"time"
)

// SetStallLimit holds for the stores that a test opens from now on.
func SetStallLimit(t *testing.T, limit time.Duration) {
	old := stallLimit
	stallLimit = limit
	t.Cleanup(func() { stallLimit = old })
}
