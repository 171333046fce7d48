package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"
)

// stallLimit is how long a request may wait for a byte to move. Tests shorten it.
var stallLimit = 20 * time.Second

var errStalled = errors.New("the transfer stalled")

// An operation is one call to a bucket, which may take several requests. A
// stall ends all of it, or the client's retries would triple the wait.
type operationKey struct{}

func beginOperation(ctx context.Context) (context.Context, context.CancelCauseFunc) {
	ctx, end := context.WithCancelCause(ctx)
	return context.WithValue(ctx, operationKey{}, end), end
}

// watchedTransport ends the requests that stall. It sets no limit on a whole
// transfer, and does not count the time that the reader of a body spends elsewhere.
type watchedTransport struct {
	http.RoundTripper
	limit time.Duration
}

func (t watchedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx, cancel := context.WithCancelCause(request.Context())
	w := &watchdog{limit: t.limit}
	w.timer = time.AfterFunc(t.limit, func() {
		stalled := fmt.Errorf("%w: nothing moved to or from %s for %v", errStalled, request.URL.Host, t.limit)
		if end, ok := ctx.Value(operationKey{}).(context.CancelCauseFunc); ok {
			end(stalled)
		}
		cancel(stalled)
	})
	watched := request.WithContext(ctx)
	if request.Body != nil {
		watched.Body = &upload{ReadCloser: request.Body, watchdog: w}
	}
	response, err := t.RoundTripper.RoundTrip(watched)
	w.answered.Store(true)
	w.timer.Stop()
	if err != nil {
		cancel(nil)
		return nil, err
	}
	response.Body = &watchedBody{ReadCloser: response.Body, watchdog: w, cancel: cancel}
	return response, nil
}

type watchdog struct {
	limit    time.Duration
	timer    *time.Timer
	answered atomic.Bool
}

type upload struct {
	io.ReadCloser
	*watchdog
	sent int64
}

// buffered is about the most that a system takes from an upload before sending it.
const buffered = 4 << 20

// Read allows up to three times the limit, since those bytes move unseen.
func (u *upload) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	u.sent += int64(n)
	// A server may answer before it has read everything.
	if !u.answered.Load() {
		u.timer.Reset(u.limit + 2*u.limit*time.Duration(min(u.sent, buffered))/buffered)
	}
	return n, err
}

type watchedBody struct {
	io.ReadCloser
	*watchdog
	cancel context.CancelCauseFunc
}

func (d *watchedBody) Read(p []byte) (int, error) {
	d.timer.Reset(d.limit)
	defer d.timer.Stop()
	return d.ReadCloser.Read(p)
}

func (d *watchedBody) Close() error {
	defer d.cancel(nil)
	return d.ReadCloser.Close()
}
