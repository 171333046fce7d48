// Package progress lets a long loop say how far it is, through the context that
// it already polls. That only informs the ETA, and never a result.
package progress

import (
	"context"
	"math"
	"sync/atomic"
)

// Meter holds the share of a job that is done. It may be read at any time.
type Meter struct{ share atomic.Uint64 }

// Share returns a number from 0, before any report, to 1.
func (m *Meter) Share() float64 { return math.Float64frombits(m.share.Load()) }

// span is the stretch of a meter that one loop stands for.
type span struct {
	meter       *Meter
	from, width float64
}

type spanKey struct{}

// To returns a context whose reports go to a meter.
func To(ctx context.Context, m *Meter) context.Context {
	return context.WithValue(ctx, spanKey{}, span{meter: m, width: 1})
}

// Report says that done of total equal pieces of work are done. The meter never goes back.
func Report(ctx context.Context, done, total int) {
	s, metered := ctx.Value(spanKey{}).(span)
	if !metered || total <= 0 {
		return
	}
	share := s.from + s.width*float64(min(done, total))/float64(total)
	if share > s.meter.Share() {
		s.meter.share.Store(math.Float64bits(share))
	}
}

// Piece is Report for a loop whose body reports too. It returns the context for
// the next piece, in which a full report stands for that piece alone.
func Piece(ctx context.Context, done, total int) context.Context {
	Report(ctx, done, total)
	s, metered := ctx.Value(spanKey{}).(span)
	if !metered || done >= total {
		return ctx
	}
	width := s.width / float64(total)
	return context.WithValue(ctx, spanKey{}, span{meter: s.meter, from: s.from + width*float64(done), width: width})
}
