package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"testing"
	"testing/synctest"
	"time"
)

// slowLink moves a byte after each pause, in either direction.
type slowLink struct {
	pause time.Duration
	ctx   context.Context
}

func (l slowLink) Read([]byte) (int, error) {
	select {
	case <-time.After(l.pause):
		return 1, nil
	case <-l.ctx.Done():
		return 0, context.Cause(l.ctx)
	}
}

func (l slowLink) RoundTrip(request *http.Request) (*http.Response, error) {
	l.ctx = request.Context()
	for b := make([]byte, 1); request.Body != nil; {
		if n, _ := request.Body.Read(b); n == 0 {
			break
		}
		if _, err := l.Read(b); err != nil {
			return nil, err
		}
	}
	return &http.Response{Body: io.NopCloser(io.LimitReader(l, 100))}, nil
}

// The clock is synctest's, so the real limit takes no time.
func TestOnlyAPauseOfTheNetworkEndsATransfer(t *testing.T) {
	transfer := func(t *testing.T, upload io.Reader, pause, readersPause time.Duration) error {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodPut, "http://127.0.0.1", upload)
		response, err := watchedTransport{RoundTripper: slowLink{pause: pause}, limit: stallLimit}.RoundTrip(request)
		if err != nil {
			return err
		}
		defer func() { _ = response.Body.Close() }()
		for range 100 {
			time.Sleep(readersPause)
			if _, err := response.Body.Read(make([]byte, 1)); err != nil {
				return err
			}
		}
		return nil
	}
	synctest.Test(t, func(t *testing.T) {
		if err := transfer(t, bytes.NewReader(make([]byte, 100)), 19*time.Second, time.Hour); err != nil {
			t.Errorf("a slow transfer to a slow reader gives %v", err)
		}
		for _, upload := range []io.Reader{nil, bytes.NewReader(make([]byte, 100))} {
			if err := transfer(t, upload, 21*time.Second, 0); !errors.Is(err, errStalled) {
				t.Errorf("a pause of 21 s gives %v", err)
			}
		}
	})
}
