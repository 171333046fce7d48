package queue

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"
)

// ErrRefused marks a Redis that answers, but hands out no jobs.
var ErrRefused = errors.New("the worker is refused jobs by Redis")

// pacedClient is the client as asynq's server sees it. When a request for a job
// fails, asynq asks again at once and tells nobody. This waits, and keeps the reason.
type pacedClient struct {
	*redis.Client
	queue    *Redis
	stopping <-chan struct{}
}

func (c pacedClient) EvalSha(ctx context.Context, hash string, keys []string, args ...any) *redis.Cmd {
	return c.pace(keys, c.Client.EvalSha(ctx, hash, keys, args...))
}

func (c pacedClient) Eval(ctx context.Context, script string, keys []string, args ...any) *redis.Cmd {
	return c.pace(keys, c.Client.Eval(ctx, script, keys, args...))
}

func (c pacedClient) pace(keys []string, answer *redis.Cmd) *redis.Cmd {
	err := answer.Err()
	asksForJob := len(keys) > 0 && keys[0] == asynqPrefix+"pending"
	if !asksForJob || redis.HasErrorPrefix(err, "NOSCRIPT") { // the script's text comes next
		return answer
	}
	if err == nil || errors.Is(err, redis.Nil) {
		c.queue.refusal.Store(nil)
		return answer
	}
	c.queue.refusal.Store(new(explainRefusal(err)))
	select {
	case <-time.After(BeatEvery):
	case <-c.stopping:
	}
	return answer
}

// explainRefusal returns nil for an outage, which the heartbeat notices by itself.
func explainRefusal(err error) error {
	_, answered := errors.AsType[redis.Error](err)
	switch {
	case !answered || redis.IsLoadingError(err):
		return nil
	case redis.IsOOMError(err):
		return fmt.Errorf("%w: %w; raise its maxmemory, or free some", ErrRefused, err)
	case redis.IsReadOnlyError(err):
		return fmt.Errorf("%w: %w; give the address of the primary", ErrRefused, err)
	}
	return fmt.Errorf("%w: %w; its user needs the ACL ~volsweep:* ~asynq:* &asynq:* +@all -@dangerous", ErrRefused, err)
}

func (r *Redis) refused() error {
	if refusal := r.refusal.Load(); refusal != nil {
		return *refusal
	}
	return nil
}
