package queue

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"github.com/volsweep/volsweep/internal/version"
)

// A process that misses five beats counts as dead. asynq's own leases would
// take a minute or two to notice.
const (
	BeatEvery = time.Second
	lifetime  = 5 * BeatEvery
)

// NewMember describes this process.
func NewMember(role Role) Member {
	host, _ := os.Hostname()
	return Member{Name: fmt.Sprintf("%s-%d-%04x", host, os.Getpid(), rand.N(1<<16)), Role: role, Version: version.String()}
}

// Heartbeat announces what describe returns, now and until stop is called.
// Each beat's error, or nil, goes to observe.
func Heartbeat(q Queue, describe func() Member, observe func(error)) (stop func()) {
	announce := func(lifetime, patience time.Duration) error {
		ctx, cancel := context.WithTimeout(context.Background(), patience)
		defer cancel()
		return q.Announce(ctx, describe(), lifetime)
	}
	observe(announce(lifetime, BeatEvery))
	stopping, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			select {
			case <-time.After(BeatEvery):
				observe(announce(lifetime, BeatEvery))
			case <-stopping:
				_ = announce(0, BeatEvery/4) // failing that, the entry expires
				return
			}
		}
	}()
	return func() {
		close(stopping)
		<-stopped
	}
}
