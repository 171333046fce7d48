package sweep

import (
	"context"
	"crypto/rand"
	"errors"
	"path"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/storage"
)

// Marks stand in for the locks that a store lacks. Each of two rivals first
// writes and then looks for what the other wrote, so at least one sees the other.
// The value is their folder.
type Marks string

const (
	// MarkTerm is how long a process may act on its mark.
	MarkTerm = 20 * time.Second
	// Whoever has watched a mark this long knows that its process was killed.
	markLife = MarkTerm + 10*time.Second
)

// Mark is what a process left.
type Mark struct {
	storage.Object
	Label string
}

// Leave writes a new mark, which remove takes away even after ctx has ended.
func (m Marks) Leave(ctx context.Context, store storage.Store, label string) (remove func(), err error) {
	name := string(m) + "/" + label + "." + string(IDOf([]byte(rand.Text())))
	remove = func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), MarkTerm)
		defer cancel()
		_ = store.Delete(ctx, name) // failing that, it lapses
	}
	return remove, Put(ctx, store, name, storage.Recomputable, []byte(label+"\n"))
}

// List returns the marks that are there now.
func (m Marks) List(ctx context.Context, store storage.Store) (marks []Mark, _ error) {
	err := store.List(ctx, string(m), func(object storage.Object) error {
		label, token, _ := strings.Cut(path.Base(object.Name), ".")
		if idPattern.MatchString(token) { // and not a file that is still being written
			marks = append(marks, Mark{Object: object, Label: label})
		}
		return nil
	})
	return marks, result.StoreFault(err)
}

// Outwait returns once the marks are gone, and removes those of killed processes.
func Outwait(ctx context.Context, store storage.Store, marks []Mark) error {
	start := time.Now()
	for len(marks) > 0 {
		mark := marks[0]
		// The age is by another machine's clock, hence the wide margin.
		if time.Since(start) > markLife || time.Since(mark.Modified) > 10*time.Minute {
			_ = store.Delete(ctx, mark.Name) // failing that, it has lapsed for others too
			marks = marks[1:]
			continue
		}
		_, err := Get(ctx, store, mark.Name)
		if errors.Is(err, storage.ErrNotFound) {
			marks = marks[1:]
			continue
		} else if err != nil {
			return err
		}
		if err := Pause(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
	return nil
}

// Pause waits, unless the context ends first.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
