// Package storage keeps named objects in a folder or an S3 bucket. The store is
// a sweep's only lasting state.
package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"
)

// ErrNotFound reports a name that holds no object.
var ErrNotFound = errors.New("no such object")

// Durability says whether an object must outlive a power cut.
type Durability bool

// The durabilities.
const (
	// Durable objects reach the disk before Put returns.
	Durable Durability = true
	// Recomputable objects skip that wait; their reader must detect damage.
	Recomputable Durability = false
)

// Object is an entry of a listing.
type Object struct {
	Name     string
	Size     int64
	Modified time.Time
}

// Store holds objects under names like "results/ab/cd". Implementations are
// safe for concurrent use by any number of processes.
type Store interface {
	// Put stores what write writes. Readers see the old object or the whole new
	// one; if write fails, nothing changes and its error is returned.
	Put(ctx context.Context, name string, durability Durability, write func(io.Writer) error) error
	// Open returns an object's bytes, or ErrNotFound.
	Open(ctx context.Context, name string) (io.ReadCloser, error)
	// Has reports whether an object exists.
	Has(ctx context.Context, name string) (bool, error)
	// List yields every object below a folder such as "results", in any order.
	List(ctx context.Context, folder string, yield func(Object) error) error
	// Delete removes an object, if there is one.
	Delete(ctx context.Context, name string) error
	// String says where the store is, without credentials.
	String() string
}

// Open returns the store at a folder's path or at s3://bucket/prefix.
func Open(location string) (Store, error) {
	scheme, _, isURL := strings.Cut(location, "://")
	switch {
	case location == "":
		return nil, errors.New("no store given; use a folder or s3://bucket/prefix")
	case !isURL:
		return openFolder(location)
	case scheme == "s3":
		return openBucket(location)
	}
	return nil, fmt.Errorf("a store cannot be at %s://; use a folder or s3://bucket/prefix", scheme)
}

var namePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]*(/[a-z0-9][a-z0-9._-]*)*$`)

// checkName keeps every name inside the store, wherever it came from.
func checkName(name string) error {
	if !namePattern.MatchString(name) {
		return fmt.Errorf("%q is not the name of an object", name)
	}
	return nil
}
