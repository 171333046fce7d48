package marketdata

import (
	"cmp"
	"container/heap"
	"fmt"
	"math"
	"os"
	"slices"
	"unsafe"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// record is one row, read. It holds no pointer, so its bytes can go to disk.
type record struct {
	instant    int64 // microseconds since the Unix epoch, as far as the zone is known
	wall       market.Time
	value      float64
	size       float64
	bid, ask   float64
	takerBuy   float64
	place      int64 // the line, negated in a file that runs backwards
	table      int32
	writtenDay int32 // days from 1970 to the date as written
	side       int8
	event      event
}

func (r *record) line() int { return int(max(r.place, -r.place)) }

func (r *record) hasQuote() bool { return !math.IsNaN(r.bid) || !math.IsNaN(r.ask) }

func compareRecords(a, b *record) int {
	if a.instant != b.instant {
		return cmp.Compare(a.instant, b.instant)
	}
	return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(a.place, b.place))
}

const recordSize = int64(unsafe.Sizeof(record{}))

func bytesOf(records []record) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))), int64(len(records))*recordSize)
}

// sorter puts any number of records in order in bounded memory. Beyond one
// chunk it keeps sorted runs in a temporary file and merges them; a file that
// is already in order makes a single run.
type sorter struct {
	chunk    []record
	unsorted bool
	spill    *os.File
	runs     []int64 // where each run ends, in records
	last     record  // of the last run
}

// chunkRecords is a variable so that tests can make small files spill.
var chunkRecords = 1 << 17

func (s *sorter) add(r *record) error {
	if len(s.chunk) == chunkRecords {
		if err := s.flush(); err != nil {
			return fmt.Errorf("cannot keep the rows in the temporary folder (TMPDIR chooses another): %w", err)
		}
	}
	if n := len(s.chunk); n > 0 && compareRecords(r, &s.chunk[n-1]) < 0 {
		s.unsorted = true
	}
	if n := len(s.chunk); n == cap(s.chunk) { // few, large steps: append's would copy the chunk five times over
		s.chunk = slices.Grow(s.chunk, min(max(64, 3*n), chunkRecords-n))
	}
	s.chunk = append(s.chunk, *r)
	return nil
}

func (s *sorter) sortChunk() {
	if s.unsorted {
		slices.SortFunc(s.chunk, func(a, b record) int { return compareRecords(&a, &b) })
		s.unsorted = false
	}
}

func (s *sorter) flush() (err error) {
	if s.spill == nil {
		s.spill, err = os.CreateTemp("", "volsweep-rows-*")
		if err != nil {
			return err
		}
		// Where an open file can be removed, a crash then leaves nothing behind.
		_ = os.Remove(s.spill.Name())
	}
	s.sortChunk()
	if n := len(s.runs); n == 0 {
		s.runs = append(s.runs, 0)
	} else if compareRecords(&s.chunk[0], &s.last) < 0 {
		s.runs = append(s.runs, s.runs[n-1])
	}
	s.runs[len(s.runs)-1] += int64(len(s.chunk))
	_, err = s.spill.Write(bytesOf(s.chunk))
	s.last, s.chunk = s.chunk[len(s.chunk)-1], s.chunk[:0]
	return err
}

func (s *sorter) close() {
	if s.spill != nil {
		_ = s.spill.Close() // its content is no longer wanted
		_ = os.Remove(s.spill.Name())
	}
}

// run is the unread part of a sorted run.
type run struct {
	ready     []record
	buffer    []record
	next, end int64
}

// cursor reads all the records in order.
type cursor struct {
	spill *os.File
	runs  runHeap
	err   error
	taken bool // the first record of the first run has been handed out
}

// cursor starts a pass over the records; there may be several.
func (s *sorter) cursor() *cursor {
	s.sortChunk()
	c := &cursor{spill: s.spill}
	if len(s.chunk) > 0 {
		c.runs = append(c.runs, &run{ready: s.chunk})
	}
	start := int64(0)
	for _, end := range s.runs {
		r := &run{buffer: make([]record, max(16, min(2048, chunkRecords/len(s.runs)))), next: start, end: end}
		start = end
		if c.fill(r) {
			c.runs = append(c.runs, r)
		}
	}
	heap.Init(&c.runs)
	return c
}

func (c *cursor) fill(r *run) bool {
	r.ready = r.buffer[:min(int64(len(r.buffer)), r.end-r.next)]
	if len(r.ready) == 0 {
		return false
	}
	if _, err := c.spill.ReadAt(bytesOf(r.ready), r.next*recordSize); err != nil {
		c.err = fmt.Errorf("cannot read the rows back from the temporary folder: %w", err)
	}
	r.next += int64(len(r.ready))
	return true
}

// next returns a record that is valid until the next call, or nil at the end or on an error.
func (c *cursor) next() *record {
	if c.taken && len(c.runs) > 0 {
		r := c.runs[0]
		r.ready = r.ready[1:]
		if len(r.ready) == 0 && !c.fill(r) {
			heap.Pop(&c.runs)
		} else if len(c.runs) > 1 {
			heap.Fix(&c.runs, 0)
		}
	}
	if len(c.runs) == 0 || c.err != nil {
		return nil
	}
	c.taken = true
	return &c.runs[0].ready[0]
}

type runHeap []*run

func (h runHeap) Len() int           { return len(h) }
func (h runHeap) Less(i, j int) bool { return compareRecords(&h[i].ready[0], &h[j].ready[0]) < 0 }
func (h runHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(x any)        { *h = append(*h, x.(*run)) }

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
