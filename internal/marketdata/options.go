// Package marketdata reads users' files as they are, into a series or a stream
// of trades. What a file leaves open is an error that names the option which
// settles it; whatever is dropped or assumed is in the Summary.
//
// A file may hold several tables (outline.go, tablechoice.go). A table's first
// rows give its layout (layout.go), the columns of its times (datechoice.go,
// clockchoice.go) and the roles of the others (roles.go). Every row is then read
// strictly by that layout (rows.go): rowvalues.go takes its values, and
// rowplacing.go places it on the market's clock. The packages number and stamp
// parse one cell each, and know nothing of tables. The rows are put in order of
// time (sorter.go), and series.go or trades.go makes the result from them.
//
// With the option symbols, one pass over each table (gather.go) deals its rows
// (long.go) or its columns (wide.go) out to a tape for each symbol. The tapes
// then go through the sorter and series.go one at a time (replay.go).
//
// A user's own forecasts share the layout and the reading of times and numbers,
// and have columns (forecastcolumns.go) and checks (forecastseries.go) of their own.
package marketdata

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Options is a data entry of a spec. A zero field is an option not given.
type Options struct {
	Path         string   `key:"path" doc:"File to read. A glob joins files."`
	Column       string   `key:"column" doc:"Name of the column of values, or its number from 1. Found by its name when absent."`
	Values       string   `key:"values" enum:"prices,returns,simple_returns,simple_returns_percent,levels,forecasts" doc:"What the column holds: prices (when absent); returns, which are taken as they are; simple_returns or simple_returns_percent, which are converted to log returns; or levels, such as volumes and durations. A file that a stage takes as forecasts holds those."`
	Multiply     float64  `key:"multiply" doc:"Factor applied to the returns, such as 100 for percent, or to forecasts of them."`
	From         string   `key:"from" doc:"First year, month, date or time to keep, such as 1950-01-01."`
	To           string   `key:"to" doc:"Last year, month, date or time to keep, itself included."`
	Timezone     string   `key:"timezone" doc:"The market's time zone, such as America/New_York. Epochs and times with an offset are converted to it; other times are taken to be in it."`
	FileTimezone string   `key:"file_timezone" doc:"Time zone of times without an offset, when they are to be converted to timezone."`
	Hours        string   `key:"hours" doc:"Part of each day to keep, such as 09:30-16:00, the end excluded."`
	Stamp        string   `key:"stamp" enum:"start,end" doc:"Whether a bar's time is its start (when absent) or its end."`
	DateFormat   string   `key:"date_format" doc:"Order of dates that read both ways, such as DD/MM/YYYY or MM/DD/YYYY; for numbers, what they count, such as excel, stata, unix_ms, YYYYMM, seconds or HHMMSS."`
	Date         string   `key:"date" doc:"Day of a file that has only times of day, such as 2021-03-15, or filename to take it from each file's name."`
	Missing      []string `key:"missing" doc:"Codes for a missing value, beside the customary ones such as -99.99; none takes those for values."`
	Ticks        bool     `key:"ticks" doc:"The rows are ticks, so those that share a time are all kept."`
	Decimal      string   `key:"decimal" doc:"Decimal mark of numbers that read both ways: point or comma."`
	Sheet        string   `key:"sheet" doc:"Name of the workbook's sheet, or its number from 1."`
	Table        string   `key:"table" doc:"Number from 1 or title of the table to read, in a file that holds several; all joins those with the first one's header."`
	Symbol       string   `key:"symbol" doc:"Ticker to keep from a file that holds several, or * if they are all one series."`
	Symbols      []string `key:"symbols" doc:"Tickers to read as one series each, or all: the columns of a wide file, the tickers of a long file, or the files of a glob or folder."`
	SymbolColumn string   `key:"symbol_column" doc:"Name or number of the column of tickers, or none if no column holds them. Found by its name when absent."`
	TimeColumn   string   `key:"time_column" doc:"Name or number of the time column, or none to read the rows undated, in their order."`
	Header       string   `key:"header" doc:"Names for all the columns, separated by commas, such as time,price,size,side. They replace the file's own."`
	Encoding     string   `key:"encoding" doc:"Code page of a text file that is not Unicode, such as windows-1250."`
	Quotes       string   `key:"quotes" doc:"File or glob of bids and asks that go with the trades."`

	Sign       string        `key:"sign" enum:"return,loss" doc:"Whether forecasts are quantiles of the return (when absent), or the losses of a long position as positive numbers."`
	Dated      market.Dating `key:"dated" enum:"target,origin" doc:"Whether a forecast has the date of the return that it is for (when absent), or of the last return that it had seen."`
	Level      float64       `key:"level" min:"1e-6" max:"0.999999" doc:"Level of forecasts whose file does not give it, such as 0.01."`
	Confidence bool          `key:"confidence" doc:"The levels of forecasts are confidence levels, so that 0.99 means the 1% quantile."`
}

// ForecastValues is the option values for a file of forecasts.
const ForecastValues = "forecasts"

const lossSign = "loss"

// ForecastOption returns the key of an option that is given and that only forecasts have, or "".
func (o Options) ForecastOption() string {
	switch {
	case o.Values == ForecastValues:
		return "values"
	case o.Sign != "":
		return "sign"
	case o.Dated != "":
		return "dated"
	case o.Level != 0:
		return "level"
	case o.Confidence:
		return "confidence"
	}
	return ""
}

// OptionError is an error that lies in one option.
type OptionError struct {
	Key string
	Err error
}

func (e *OptionError) Error() string { return e.Key + ": " + e.Err.Error() }

func (e *OptionError) Unwrap() error { return e.Err }

func optionErrorf(key, format string, args ...any) error {
	return &OptionError{Key: key, Err: fmt.Errorf(format, args...)}
}

// Validate checks the options without opening a file. Its error is an *OptionError.
func (o Options) Validate() error {
	_, err := o.parse()
	return err
}

// settings are the options, parsed.
type settings struct {
	Options
	meaning        market.Meaning
	window         window
	zone, fileZone *stamp.Zone
	format         stamp.Format
	mark           number.Mark
	day            market.Time
	codes          codes
}

func (o Options) parse() (settings, error) {
	s := settings{Options: o, window: window{from: math.MinInt64, to: math.MaxInt64}}
	s.meaning.Type = market.Prices
	for _, option := range []struct {
		key   string
		given bool
		parse func() error
	}{
		{"path", o.Path == "", func() error { return errors.New("no file is named") }},
		{"values", o.Values != "", s.parseValues},
		{"multiply", o.Multiply != 0 && o.Multiply != 1, s.parseMultiply},
		{"from", o.From != "", func() (err error) { s.window.from, _, err = period(o.From); return err }},
		{"to", o.To != "", s.parseTo},
		{"timezone", o.Timezone != "", func() (err error) { s.zone, err = stamp.LoadZone(o.Timezone); return err }},
		{"file_timezone", o.FileTimezone != "", func() (err error) { s.fileZone, err = stamp.LoadZone(o.FileTimezone); return err }},
		{"hours", o.Hours != "", s.parseHours},
		{"stamp", o.Stamp != "", s.parseStamp},
		{"date_format", o.DateFormat != "", func() (err error) { s.format, err = stamp.ParseFormat(o.DateFormat); return err }},
		{"date", o.Date != "", s.parseDate},
		{"missing", o.Missing != nil, s.parseMissing},
		{"decimal", o.Decimal != "", s.parseDecimal},
		{"symbols", o.Symbols != nil, s.checkList},
		{"encoding", o.Encoding != "", func() error { return source.CheckEncoding(o.Encoding) }},
	} {
		if !option.given {
			continue
		}
		if err := option.parse(); err != nil {
			return s, &OptionError{Key: option.key, Err: err}
		}
	}
	return s, nil
}

func (s *settings) parseValues() error {
	s.meaning.Type = market.Values(s.Holds())
	switch s.meaning.Type {
	case market.Prices, market.Returns, market.Levels, ForecastValues:
		return nil
	}
	return fmt.Errorf("%q is not prices, returns, %s, %s, levels or forecasts", s.Values, simpleReturns, percentReturns)
}

func (s *settings) parseMultiply() error {
	s.meaning.Multiply = s.Multiply
	if math.IsNaN(s.Multiply) || math.IsInf(s.Multiply, 0) {
		return number.ErrInfinite
	}
	return nil
}

func (s *settings) parseTo() (err error) {
	_, s.window.to, err = period(s.To)
	if err == nil && s.window.to < s.window.from {
		return fmt.Errorf("%s is before from, %s", s.To, s.From)
	}
	return err
}

func (s *settings) parseHours() error {
	w := &s.window
	open, closing, ok := strings.Cut(strings.NewReplacer(" ", "", "–", "-").Replace(s.Hours), "-")
	if !ok || w.open.UnmarshalText([]byte(open)) != nil || w.close.UnmarshalText([]byte(closing)) != nil || w.open == w.close {
		return fmt.Errorf("%q is not a part of the day; write it as 09:30-16:00", s.Hours)
	}
	return nil
}

func (s *settings) parseStamp() error {
	if s.Stamp != "start" && s.Stamp != "end" {
		return fmt.Errorf("%q is not start or end", s.Stamp)
	}
	s.meaning.StampEnd = s.Stamp == "end"
	return nil
}

func (s *settings) parseDecimal() error {
	switch strings.ToLower(s.Decimal) {
	case ".", "point", "dot", "period":
		s.mark = number.Point
	case ",", "comma":
		s.mark = number.Comma
	default:
		return fmt.Errorf("%q is not point or comma", s.Decimal)
	}
	return nil
}

func (s *settings) checkList() error {
	switch {
	case s.Symbol != "":
		return errors.New("it cannot go with symbol, which reads one series; keep one of the two")
	case s.Quotes != "":
		return errors.New("it cannot go with quotes, since trades are read for one ticker at a time; pick one with symbol")
	case len(s.Symbols) == 0:
		return errors.New("the list is empty; name some tickers, or write all")
	}
	seen := map[string]bool{}
	for _, name := range s.Symbols {
		if strings.TrimSpace(name) == "" {
			return errors.New("a name in the list is empty")
		}
		if seen[name] {
			return fmt.Errorf("%q is listed twice", name)
		}
		seen[name] = true
	}
	return nil
}

// offerSymbols ends the complaint about a file that may hold several series.
func (s *settings) offerSymbols(want purpose) string {
	if want != forSeries || s.Symbols != nil || s.Symbol != "" {
		return ""
	}
	return ", or read each as a series with symbols: all"
}

func (s *settings) sourceOptions() source.Options {
	return source.Options{Sheet: s.Sheet, Encoding: s.Encoding, DecimalComma: s.mark == number.Comma}
}

// period returns the first and last moment of a year, month or day, or a time twice.
func period(text string) (first, last market.Time, err error) {
	for _, p := range []struct {
		layout              string
		years, months, days int
	}{{"2006", 1, 0, 0}, {"2006-01", 0, 1, 0}, {time.DateOnly, 0, 0, 1}} {
		if t, err := time.Parse(p.layout, text); err == nil {
			return market.At(t), market.At(t.AddDate(p.years, p.months, p.days)) - 1, nil
		}
	}
	err = first.UnmarshalText([]byte(text))
	return first, first, err
}

// window is the part of the data that from, to and hours keep.
type window struct {
	from, to    market.Time
	open, close market.TimeOfDay // equal when the whole day is kept
}

// holds reports whether t is kept. A bar stamped at its end lies before its time.
func (w window) holds(t market.Time, stampedAtEnd bool) bool {
	if t < w.from || t > w.to {
		return false
	}
	if w.open == w.close {
		return true
	}
	if stampedAtEnd {
		t--
	}
	if w.open < w.close {
		return t.OfDay() >= w.open && t.OfDay() < w.close
	}
	return t.OfDay() >= w.open || t.OfDay() < w.close
}
