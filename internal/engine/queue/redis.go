package queue

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hibiken/asynq"
	"github.com/redis/go-redis/v9"

	"github.com/volsweep/volsweep/internal/engine/sweep"
)

// Redis is the queue of a cluster: jobs go through asynq, reports through a
// stream for each sweep, and heartbeats are keys that expire.
type Redis struct {
	client    *redis.Client
	sender    *asynq.Client
	inspector *asynq.Inspector
	log       *slog.Logger
	refusal   atomic.Pointer[error] // of the last request for an attempt, if Redis refused it
}

const (
	queueName     = "volsweep"
	reportsPrefix = "volsweep:reports:"
	memberPrefix  = "volsweep:member:"
	membersKey    = "volsweep:members"
	asynqPrefix   = "asynq:{" + queueName + "}:"

	// A listener that falls further behind finds the results in the store.
	reportsKept = 20_000
	// asynq insists on time limits. A job ends through its own context instead.
	noLimit = 30 * 24 * time.Hour
)

// Close drops the connections.
func (r *Redis) Close() error { return r.client.Close() }

// Push implements Queue. Retries are the scheduler's business, not asynq's.
func (r *Redis) Push(ctx context.Context, attempt Attempt) error {
	payload, err := json.Marshal(attempt)
	if err != nil {
		return err
	}
	_, err = r.sender.EnqueueContext(ctx, asynq.NewTask("job", payload),
		asynq.Queue(queueName), asynq.TaskID(attempt.ID()), asynq.MaxRetry(0), asynq.Timeout(noLimit))
	if errors.Is(err, asynq.ErrTaskIDConflict) {
		return nil
	}
	return err
}

// State implements Queue.
func (r *Redis) State(ctx context.Context, id string) (State, error) {
	// asynq registers a queue once per client; a Redis restarted empty has forgotten it.
	if err := r.client.SAdd(ctx, "asynq:queues", queueName).Err(); err != nil {
		return Absent, err
	}
	info, err := r.inspector.GetTaskInfo(queueName, id)
	switch {
	case errors.Is(err, asynq.ErrTaskNotFound) || errors.Is(err, asynq.ErrQueueNotFound):
		return Absent, nil
	case err != nil:
		return Absent, err
	case info.State == asynq.TaskStatePending:
		return Waiting, nil
	case info.State == asynq.TaskStateActive:
		return Taken, nil
	}
	// Archived after its lease ran out: it will never run, and blocks its ID.
	_ = r.inspector.DeleteTask(queueName, id)
	return Absent, nil
}

// asynq will not delete a task that it takes to be active, so this works on its keys.
var forget = redis.NewScript(`
if redis.call("LREM", KEYS[1], 0, ARGV[1]) > 0 then
	redis.call("ZREM", KEYS[2], ARGV[1])
	redis.call("DEL", KEYS[3])
end
return 0`)

// Forget implements Queue.
func (r *Redis) Forget(ctx context.Context, id string) error {
	keys := []string{asynqPrefix + "active", asynqPrefix + "lease", asynqPrefix + "t:" + id}
	return forget.Run(ctx, r.client, keys, id).Err()
}

// Serve implements Queue.
func (r *Redis) Serve(ctx context.Context, slots int, handle func(Attempt)) error {
	server := asynq.NewServerFromRedisClient(pacedClient{Client: r.client, queue: r, stopping: ctx.Done()}, asynq.Config{
		Concurrency:       slots,
		Queues:            map[string]int{queueName: 1},
		TaskCheckInterval: 40 * time.Millisecond,
		ShutdownTimeout:   noLimit,
		Logger:            asynqLog{log: r.log},
		LogLevel:          asynq.WarnLevel,
	})
	err := server.Start(asynq.HandlerFunc(func(_ context.Context, task *asynq.Task) error {
		var attempt Attempt
		if err := json.Unmarshal(task.Payload(), &attempt); err != nil || attempt.Sweep == "" || attempt.Token == "" {
			r.log.Warn("dropped a message that is not a job", "error", err)
		} else {
			handle(attempt)
		}
		return nil
	}))
	if err != nil {
		return err
	}
	<-ctx.Done()
	server.Shutdown()
	return nil
}

// Report implements Queue.
func (r *Redis) Report(ctx context.Context, id sweep.ID, report Report) error {
	encoded, err := json.Marshal(report)
	if err != nil {
		return err
	}
	stream := reportsPrefix + string(id)
	_, err = r.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
		pipe.XAdd(ctx, &redis.XAddArgs{Stream: stream, MaxLen: reportsKept, Approx: true, Values: []any{"report", encoded}})
		pipe.Expire(ctx, stream, 10*time.Minute)
		return nil
	})
	return err
}

// Listen implements Queue.
func (r *Redis) Listen(ctx context.Context, id sweep.ID) (Listener, error) {
	stream, position := reportsPrefix+string(id), "0"
	newest, err := r.client.XRevRangeN(ctx, stream, "+", "-", 1).Result()
	if len(newest) > 0 {
		position = newest[0].ID
	}
	return func(wait time.Duration) (reports []Report, _ error) {
		if wait < time.Millisecond {
			wait = -1 // to Redis, zero means for ever
		}
		streams, err := r.client.XRead(ctx, &redis.XReadArgs{Streams: []string{stream, position}, Count: 4096, Block: wait}).Result()
		if errors.Is(err, redis.Nil) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		for _, message := range streams[0].Messages {
			var report Report
			if text, _ := message.Values["report"].(string); json.Unmarshal([]byte(text), &report) == nil {
				reports = append(reports, report)
			}
			position = message.ID
		}
		return reports, nil
	}, err
}

// Announce implements Queue.
func (r *Redis) Announce(ctx context.Context, member Member, lifetime time.Duration) error {
	if lifetime == 0 {
		return r.client.Del(ctx, memberPrefix+member.Name).Err()
	}
	refusal := r.refused()
	if refusal != nil {
		member.Problem = refusal.Error()
	}
	encoded, err := json.Marshal(member)
	if err != nil {
		return err
	}
	_, err = r.client.Pipelined(ctx, func(pipe redis.Pipeliner) error {
		pipe.Set(ctx, memberPrefix+member.Name, encoded, lifetime)
		pipe.SAdd(ctx, membersKey, memberPrefix+member.Name)
		return nil
	})
	return cmp.Or(refusal, err)
}

// Members implements Queue.
func (r *Redis) Members(ctx context.Context) ([]Member, error) {
	keys, err := r.client.SMembers(ctx, membersKey).Result()
	if err != nil || len(keys) == 0 {
		return nil, err
	}
	slices.Sort(keys)
	entries, err := r.client.MGet(ctx, keys...).Result()
	var alive []Member
	for i, entry := range entries {
		var member Member
		if text, _ := entry.(string); json.Unmarshal([]byte(text), &member) == nil {
			alive = append(alive, member)
		} else {
			r.client.SRem(ctx, membersKey, keys[i])
		}
	}
	return alive, err
}

// asynqLog keeps asynq's chatter at the debug level: an outage is reported
// once, by the heartbeat.
type asynqLog struct{ log *slog.Logger }

func (l asynqLog) Debug(args ...any) { l.log.Debug(fmt.Sprint(args...), "from", "asynq") }
func (l asynqLog) Info(args ...any)  { l.Debug(args...) }
func (l asynqLog) Warn(args ...any)  { l.Debug(args...) }
func (l asynqLog) Error(args ...any) { l.Debug(args...) }
func (l asynqLog) Fatal(args ...any) { l.log.Error(fmt.Sprint(args...), "from", "asynq") }
