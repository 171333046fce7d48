package flow

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mem"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// levelChoice is embedded in the parameters of the kinds that fit a multiplicative error model.
type levelChoice struct {
	Series *string `key:"series" enum:"buy,sell,relative" doc:"The series to take when the data is the bars table of flow.bars; buy when not given. Volumes are taken seasonally adjusted."`
}

// ofBars is the series to take from a bars table.
func (choice levelChoice) ofBars() string { return *cmp.Or(choice.Series, new("buy")) }

// levels is a series that is never negative, with its seasonal factor taken out.
type levels struct {
	market.Series
	name    string
	skipped int       // bars before the first value, which have no seasonal factor
	raw     []float64 // the values as they were observed
	factors []float64 // nil without a season
}

// read returns the chosen series, and refuses one of fewer than least values.
func (choice levelChoice) read(in *kind.Inputs, least int) (levels, error) {
	l, err := choice.readUnchecked(in)
	if err != nil {
		return l, err
	}
	return l, l.check(least)
}

func (choice levelChoice) readUnchecked(in *kind.Inputs) (l levels, err error) {
	switch {
	case isBars(in.Data()):
		l, err = barLevels(in, choice.ofBars())
	case choice.Series != nil:
		err = kind.Invalid("series", "chooses from the bars table of a flow.bars stage; remove it, and choose a file's series with column under data")
	default:
		l.Series, err = in.Series()
		l.name, l.raw = "value", l.Values
	}
	return l, err
}

func barLevels(in *kind.Inputs, name string) (levels, error) {
	l := levels{name: name}
	var adjusted []bool
	err := kind.Scan(in, in.Data(), func(b flowBarRow) error {
		value, raw, factor := b.BuyAdjusted, b.Buy, b.BuyFactor
		switch name {
		case "sell":
			value, raw, factor = b.SellAdjusted, b.Sell, b.SellFactor
		case "relative":
			value, raw, factor = b.Relative, b.Relative, 1
		}
		l.Times, l.Values = append(l.Times, b.Time), append(l.Values, value)
		l.raw, l.factors = append(l.raw, raw), append(l.factors, factor)
		adjusted = append(adjusted, !math.IsNaN(b.BuyFactor))
		return nil
	})
	if err != nil {
		return l, err
	}
	// The relative flow needs no factor, but it starts with the volumes so that all cover the same days.
	first := slices.Index(adjusted, true)
	if first < 0 && name != "relative" {
		return l, kind.TooShort(errors.New("no bar is seasonally adjusted; lower season_days in the flow.bars stage"))
	}
	l.skipped = max(first, 0)
	l.Times, l.Values, l.raw, l.factors = l.Times[l.skipped:], l.Values[l.skipped:], l.raw[l.skipped:], l.factors[l.skipped:]
	return l, nil
}

func (l levels) check(least int) error {
	if n := len(l.Values); n < least && l.skipped > 0 {
		return kind.TooShort(fmt.Errorf("%d bars follow the first season_days, and at least %d are needed; use more days, shorter bars or a lower season_days", n, least))
	} else if n < least {
		return kind.TooShort(fmt.Errorf("the series has %d values, and at least %d are needed; use more data or shorter windows", n, least))
	}
	if i := slices.IndexFunc(l.Values, func(y float64) bool { return !(y >= 0) }); i >= 0 {
		return fmt.Errorf("value %d is %g, but the model is for volumes, durations and other series that are never negative", l.position(i+1), l.Values[i])
	}
	if slices.Min(l.raw) == slices.Max(l.raw) {
		return fmt.Errorf("every value of the series is %g, so there is nothing to fit", l.raw[0])
	}
	return nil
}

// part returns the data that holds the values [from, to), and the position of
// its start among the values. Seasonal factors are read by the day, so a part
// of a bars table is whole days.
func (l levels) part(c *kind.Planner, from, to int) (part kind.Part, first int) {
	if l.factors == nil {
		return c.PartOfSeries(from, to), from
	}
	from, to = l.day(from).First, l.day(to-1).End
	return c.PartOfRows(l.skipped+from, l.skipped+to), from
}

// position is the row of the data, counted from 1, at which the values [:end] stop.
func (l levels) position(end int) int { return l.skipped + end }

// day is the calendar day of value i, in a dated series.
func (l levels) day(i int) mem.Window {
	midnight := l.Times[i].Midnight()
	first, _ := slices.BinarySearch(l.Times, midnight)
	end, _ := slices.BinarySearch(l.Times, midnight.Add(market.Day))
	return mem.Window{First: first, End: end}
}

// days splits the series by calendar day, or is nil unless a day has on average enough values to fit.
func (l levels) days() (days []mem.Window) {
	for i := 0; i < len(l.Times); i = days[len(days)-1].End {
		days = append(days, l.day(i))
	}
	if len(l.Times) < mem.MinLength*len(days) {
		return nil
	}
	return days
}

// factor is the seasonal factor h bars after value i, as it is known at i.
// Tomorrow's curve is fitted on the rest of today, so today's stands in for it.
func (l levels) factor(i, h int) float64 {
	if l.factors == nil {
		return 1
	}
	today := l.day(i)
	return l.factors[today.First+(i+h-today.First)%today.Len()]
}

// realized is the raw value h bars after value i, or NaN beyond the data.
func (l levels) realized(i, h int) float64 {
	if i+h >= len(l.raw) {
		return math.NaN()
	}
	return l.raw[i+h]
}

// zeros is the share of the values that are zero.
func (l levels) zeros() float64 {
	n := 0
	for _, y := range l.Values {
		if y == 0 {
			n++
		}
	}
	return float64(n) / float64(len(l.Values))
}

func (l levels) warnOfZeros(c *kind.Job) {
	if share := l.zeros(); share > 0.25 {
		c.Warn("%.0f%% of the values are zero, and a run of zeros passes for a change in the model; use a longer bar", 100*share)
	}
}
