package marketdata

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

const (
	minute = int64(time.Minute / time.Microsecond)
	day    = int64(market.Day / time.Microsecond)
)

// timeReader reads the times of one table and places them on the market's clock.
type timeReader struct {
	*plan
	data      *dataset
	parser    *stamp.Parser
	zone      *stamp.Zone // of stamps that name none; nil if unknown
	direction int64       // 1, or -1 in a file with the newest row first
	joined    []byte

	stamp    stamp.Stamp // the last one parsed
	previous int64       // the last instant placed
	step     int64       // the last move between instants, in the file's direction
	started  bool

	earliest, latest int64
}

var namesUTC = regexp.MustCompile(`(?i)(^|[^a-z])(gmt|utc)($|[^-+a-z]|time)`)

func (t *timeReader) start(ctx context.Context, d *dataset, p *plan) error {
	*t = timeReader{plan: p, data: d, parser: stamp.NewParser(p.dateFormat), zone: cmp.Or(d.fileZone, d.zone), direction: 1}
	if d.fileZone == nil && (namesUTC.MatchString(p.date.name) || p.clock != nil && namesUTC.MatchString(p.clock.name)) {
		t.zone = stamp.UTC()
	}
	trend, previous := 0, market.NoTime
	for _, r := range p.body {
		if bad, err := t.parse(ctx, r.cells); err != nil && bad == nil {
			return err
		} else if err != nil {
			continue
		}
		if previous != market.NoTime {
			trend += cmp.Compare(t.stamp.Wall, previous)
		}
		previous = t.stamp.Wall
	}
	if trend < 0 {
		t.direction = -1
		d.summary.note("the newest row comes first, so the rows were reversed")
	}
	p.dateFormat.Order = t.parser.Order
	t.parser = stamp.NewParser(p.dateFormat)
	return nil
}

func (t *timeReader) noteSpan() {
	if t.started {
		t.data.spans = append(t.data.spans, span{table: t.Name, from: t.earliest, to: t.latest})
	}
}

func (t *timeReader) finish() {
	t.noteSpan()
	if t.parser.ShortYears {
		t.data.summary.note("years have two digits, and were taken to lie between 1940 and 2039")
	}
}

// dateText returns a row's date, put together if year, month and day stand apart.
func (t *timeReader) dateText(cells [][]byte) []byte {
	if t.month == nil {
		return cell(cells, t.date.index)
	}
	t.joined = append(append(t.joined[:0], cell(cells, t.date.index)...), '-')
	month := cell(cells, t.month.index)
	if t.month.role != roleMonth && len(month) == 1 { // a quarter
		t.joined = append(t.joined, 'Q')
	}
	t.joined = append(t.joined, month...)
	if t.day != nil {
		t.joined = append(append(t.joined, '-'), cell(cells, t.day.index)...)
	}
	return t.joined
}

// clockText returns a row's time of day, put together if hour, minute and second stand apart.
func (t *timeReader) clockText(cells [][]byte) []byte {
	if t.clockParts == nil {
		return cell(cells, t.clock.index)
	}
	t.joined = append(t.joined[:0], bytes.TrimSuffix(cell(cells, t.clock.index), []byte(".0"))...)
	for _, c := range t.clockParts {
		part := bytes.TrimSuffix(cell(cells, c.index), []byte(".0"))
		t.joined = append(t.joined, ':')
		if len(part) == 1 || bytes.IndexByte(part, '.') == 1 {
			t.joined = append(t.joined, '0')
		}
		t.joined = append(t.joined, part...)
	}
	return t.joined
}

// parse reads a row's stamp. With an error it returns the column at fault, or
// nil if the fault is the whole file's.
func (t *timeReader) parse(ctx context.Context, cells [][]byte) (bad *column, err error) {
	text := t.dateText(cells)
	t.stamp, err = t.parser.Parse(text)
	if err != nil && errors.Is(err, stamp.ErrAmbiguous) {
		t.parser.Order, err = t.data.surveyOrder(ctx)
		if err != nil {
			return nil, err
		}
		t.stamp, err = t.parser.Parse(text)
	}
	if err != nil {
		if errors.Is(err, stamp.ErrOrder) {
			err = fmt.Errorf("does not read as %v, as the file was being read; mend it, or set date_format", t.parser.Order)
		}
		return t.date, err
	}
	if t.clock != nil {
		t.stamp, err = t.parser.WithClock(t.stamp, t.clockText(cells))
	}
	if err != nil && t.clock.content == holdsNumber && t.clockParts == nil {
		err = fmt.Errorf("%w; if the column counts from midnight, set date_format to its unit, such as milliseconds", err)
	}
	return t.clock, err
}

// surveyOrder reads on, through all the tables, until a date shows which number is the day.
func (d *dataset) surveyOrder(ctx context.Context) (stamp.Order, error) {
	if d.order != stamp.AnyOrder || d.orderErr != nil {
		return d.order, d.orderErr
	}
	var survey stamp.Survey
	settled := false
	for i := 0; i < len(d.tables) && !settled; i++ {
		p := d.datesOf(d.tables[i])
		if p == nil {
			continue // reading that table will report it
		}
		t := timeReader{plan: p}
		err := p.scanBody(ctx, func(_ int, cells [][]byte) error {
			settled = survey.Add(t.dateText(cells))
			if settled {
				return source.Stop
			}
			return nil
		})
		if err != nil {
			return stamp.AnyOrder, err
		}
	}
	order, byCustom, err := survey.Order()
	if err != nil && d.neighbours != nil {
		d.order, _ = d.neighbours.surveyOrder(ctx) // if they cannot tell, this file's example is the one to give
		if d.order != stamp.AnyOrder {
			d.summary.note("the dates read both ways, and were taken as %v, as in the other files", d.order)
			return d.order, nil
		}
	}
	if err != nil {
		d.orderErr = fmt.Errorf("%s: %w", d.first.Name, err)
		return order, d.orderErr
	}
	d.order = order
	if byCustom {
		d.summary.note("the dates read both ways, and were taken day first, as dates with points are written; date_format changes that")
	}
	return order, nil
}

// datesOf plans no more of a table than its dates, and returns nil if it has none.
func (d *dataset) datesOf(table source.Table) *plan {
	if d.first != nil && d.first.Table == table && d.first.body != nil {
		return d.first
	}
	l, err := readLayout(table, &d.settings)
	p := &plan{layout: l}
	if err != nil || p.findTime(&d.settings) != nil || p.date == nil {
		return nil
	}
	return p
}

// place gives a record the instant and the wall time of the last stamp parsed.
func (t *timeReader) place(r *record) error {
	d, written := t.data, t.stamp.Wall
	r.instant, r.wall, r.place = int64(written), written, r.place*t.direction
	r.writtenDay = int32(int64(written.Midnight()) / day)
	atMidnight := r.instant%day == 0
	if !atMidnight && time.Duration(written.OfDay()) < market.Day-time.Second { // 23:59:59 also stands for a whole day
		d.offMidnight, d.timed = true, d.timed+1
		d.offMinute = d.offMinute || r.instant%minute != 0
		d.offSecond = d.offSecond || r.instant%1e6 != 0 && r.instant%1e6 < 999e3 // a bar may end at .999
	}
	if zone := cmp.Or(t.stamp.Zone, t.zone); zone != nil {
		early, late, exists := zone.Instants(written)
		if !exists && !atMidnight {
			return fmt.Errorf("is a time that the clocks of %v skipped; if the file is in another zone, name it with file_timezone", zone.Location())
		}
		r.instant = t.choose(early, late)
		if d.zone != nil && d.zone != zone && exists {
			r.wall = d.zone.Wall(r.instant)
		}
		d.zoned, d.local = true, d.local || r.instant != int64(written)
	}
	if move := (r.instant - t.previous) * t.direction; t.started && move < 0 {
		d.disordered++
	} else if t.started && move > 0 {
		t.step = move
	}
	if !t.started {
		t.earliest, t.latest = r.instant, r.instant
	}
	t.earliest, t.latest = min(t.earliest, r.instant), max(t.latest, r.instant)
	t.previous, t.started = r.instant, true
	return nil
}

// choose picks between the two passes of an hour that a clock change repeats:
// the first that the file meets, unless that would be a step back.
func (t *timeReader) choose(first, second int64) int64 {
	if t.direction < 0 {
		first, second = second, first
	}
	if first == second || !t.started {
		return first
	}
	move := (first - t.previous) * t.direction
	hourly := !t.ticks && !t.data.offMinute && (t.step == 0 || t.step >= (second-first)*t.direction)
	if move <= -minute || move == 0 && hourly {
		return second
	}
	return first
}
