package marketdata

import (
	"encoding/binary"
	"math"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// entry is a row of one symbol, parsed but not yet placed in time.
type entry struct {
	setting
	line     int64
	wall     market.Time // as written
	value    float64
	bid, ask float64
}

// setting is the part of an entry that seldom changes.
type setting struct {
	part  int32
	zone  int32 // in the zones of the part's table
	event event
}

// tape holds entries in about ten bytes each, where a record takes 72: all the
// symbols of a file must wait in memory until its last row is read. An entry is
// a byte of flags, what could not be foreseen from the one before, and its value.
type tape struct {
	block []byte
	tapeState
	full [][]byte // small blocks, so that growing neither copies nor wastes much
}

// tapeState is what the writer and a reader both know of the last entry.
type tapeState struct {
	last               entry
	lineStep, wallStep int64
}

// The flags. Their two lowest bits pick the unit of a new step in time, or are zero.
const (
	unitBits = 3

	newLineStep = 4
	newSetting  = 8
	noValue     = 16
	withQuote   = 32
)

var stepUnits = [...]int64{1: day, 2: 1e6, 3: 1}

func (t *tape) add(e *entry) {
	var space [80]byte
	code, flags := space[:1], byte(0)
	if e.setting != t.last.setting {
		flags |= newSetting
		code = binary.AppendVarint(binary.AppendVarint(code, int64(e.part-t.last.part)), int64(e.zone))
		code = append(code, byte(e.event))
	}
	if step := e.line - t.last.line; step != t.lineStep {
		flags |= newLineStep
		code, t.lineStep = binary.AppendVarint(code, step), step
	}
	if step := int64(e.wall - t.last.wall); step != t.wallStep {
		unit := byte(1)
		for step%stepUnits[unit] != 0 {
			unit++
		}
		flags |= unit
		code, t.wallStep = binary.AppendVarint(code, step/stepUnits[unit]), step
	}
	if math.IsNaN(e.value) {
		flags |= noValue
	} else {
		code = binary.LittleEndian.AppendUint64(code, math.Float64bits(e.value))
	}
	if !math.IsNaN(e.bid) || !math.IsNaN(e.ask) {
		flags |= withQuote
		code = binary.LittleEndian.AppendUint64(code, math.Float64bits(e.bid))
		code = binary.LittleEndian.AppendUint64(code, math.Float64bits(e.ask))
	}
	code[0], t.last = flags, *e
	if len(t.block)+len(code) > cap(t.block) {
		const smallest, largest = 80, 2048
		t.full = append(t.full, t.block)
		t.block = make([]byte, 0, min(max(smallest, 2*cap(t.block)), largest))
	}
	t.block = append(t.block, code...)
}

// tapeReader gives back a tape's entries.
type tapeReader struct {
	tapeState
	code []byte
	rest [][]byte
}

func (t *tape) reader() *tapeReader { return &tapeReader{rest: append(t.full, t.block)} }

// next returns an entry that is valid until the next call, or nil at the end.
func (r *tapeReader) next() *entry {
	for len(r.code) == 0 {
		if len(r.rest) == 0 {
			return nil
		}
		r.code, r.rest = r.rest[0], r.rest[1:]
	}
	e, flags := &r.last, r.take(1)[0]
	if flags&newSetting != 0 {
		e.part += int32(r.varint())
		e.zone = int32(r.varint())
		e.event = event(r.take(1)[0])
	}
	if flags&newLineStep != 0 {
		r.lineStep = r.varint()
	}
	if unit := flags & unitBits; unit != 0 {
		r.wallStep = r.varint() * stepUnits[unit]
	}
	e.line, e.wall, e.value = e.line+r.lineStep, e.wall+market.Time(r.wallStep), nan
	if flags&noValue == 0 {
		e.value = r.float()
	}
	e.bid, e.ask = nan, nan
	if flags&withQuote != 0 {
		e.bid = r.float()
		e.ask = r.float()
	}
	return e
}

func (r *tapeReader) float() float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(r.take(8)))
}

func (r *tapeReader) take(n int) []byte {
	taken := r.code[:n]
	r.code = r.code[n:]
	return taken
}

func (r *tapeReader) varint() int64 {
	x, n := binary.Varint(r.code)
	r.code = r.code[n:]
	return x
}
