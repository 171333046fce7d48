package marketdata

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// ForecastFile is a user's own forecasts of value-at-risk, in volsweep's
// conventions of sign and level. The option multiply is not applied.
type ForecastFile struct {
	Series  []ForecastSeries // sorted by symbol
	Dated   market.Dating
	Summary Summary
}

// ForecastSeries is the forecasts of one symbol, in rising time and then level.
type ForecastSeries struct {
	Symbol string // empty if the file names none, or the option symbol chose it
	Rows   []market.Forecast
}

// forecastRecord is one level of one row.
type forecastRecord struct {
	record
	market.Forecast
}

// forecastReader gathers the records of all the tables.
type forecastReader struct {
	*dataset
	levels  levelReader
	records map[string][]forecastRecord // by symbol
	stems   []string                    // of the tables
}

// ReadForecasts reads a wide table, with a column for each level, or a long one
// with a column of levels. It refuses numbers that cannot be what the options say they are.
func ReadForecasts(ctx context.Context, o Options) (ForecastFile, error) {
	s, err := o.parse()
	if err == nil {
		err = s.checkForForecasts()
	}
	if err != nil {
		return ForecastFile{}, err
	}
	tables, others, err := s.forecastTables()
	if err != nil {
		return ForecastFile{}, &OptionError{Key: "path", Err: err}
	}
	r := &forecastReader{
		dataset: &dataset{settings: s, tables: tables, order: s.format.Order},
		levels:  levelReader{known: map[string]float64{}}, records: map[string][]forecastRecord{}, stems: stemsOf(tables),
	}
	r.summary.noteOthers(others)
	for i := range tables {
		if err := r.readTable(ctx, i); err != nil {
			return ForecastFile{}, err
		}
	}
	r.disordered = 0 // a long table is often sorted by symbol or level first
	r.noteFaults()
	return r.file()
}

// forecastTables takes a folder only as a file for each symbol.
func (s *settings) forecastTables() (tables []source.Table, others []string, err error) {
	if len(s.Symbols) > 0 {
		return source.FindAll(s.Path, s.sourceOptions())
	}
	tables, err = source.Find(s.Path, s.sourceOptions())
	return tables, nil, err
}

func (s *settings) checkForForecasts() error {
	switch {
	case s.Values != "" && s.Values != ForecastValues:
		return optionErrorf("values", "the file is read as forecasts; remove it")
	case s.Quotes != "":
		return optionErrorf("quotes", "they go with trades, not with forecasts; remove it")
	case s.Ticks:
		return optionErrorf("ticks", "a return has one forecast at each level; remove it")
	case s.Multiply < 0:
		return optionErrorf("multiply", "it must be positive; for a value-at-risk that is a positive loss, set sign: loss")
	}
	return nil
}

func (r *forecastReader) readTable(ctx context.Context, index int) error {
	l, err := readLayout(r.tables[index], &r.settings)
	if err != nil {
		return err
	}
	p, err := planForecasts(l, &r.settings)
	if err != nil {
		return l.withPageAdvice(err)
	}
	for _, c := range p.pairShortfalls() {
		r.summary.note("%v was left out, because a shortfall is tested only beside the value-at-risk of its level", c)
	}
	if err := r.admit(p.plan); err != nil {
		return err
	}
	if p.plan == r.first {
		r.summary.Columns = append(r.summary.Columns, p.used()...)
	}
	t := forecastTable{rowReader: newRowReader(r.dataset, p.plan, index), columns: p, all: r}
	for _, tail := range p.tails {
		level := r.Level
		if tail.level != "" {
			level, err = r.levels.read(tail.level)
		}
		if err != nil {
			return fmt.Errorf("%s: the %s in %v %w", p.Name, tail.level, tail.risk, err)
		}
		t.levels = append(t.levels, level)
	}
	return t.read(ctx, t.row)
}

// forecastTable turns the rows of one table into records.
type forecastTable struct {
	*rowReader
	columns *forecastPlan
	levels  []float64 // of each of its tails; 0 where a column gives it
	all     *forecastReader
}

func (t *forecastTable) row(ctx context.Context, line int, cells [][]byte) error {
	if isData, err := t.when(ctx, line, cells); err != nil || !isData {
		return err
	}
	if err := t.count(line, cells); err != nil {
		return err
	}
	rec := forecastRecord{record: record{wall: market.NoTime, place: int64(line), table: t.index}}
	if err := t.locate(&rec, cells); err != nil {
		return err
	}
	var fault error
	value := func(c *column) float64 {
		x, err := t.numberIn(ctx, line, c, cells)
		if fault == nil {
			fault = err
		}
		return x
	}
	rec.LogScore, rec.Realized = value(t.columns.logScore), value(t.columns.realized)
	for i, tail := range t.columns.tails {
		rec.Level, rec.VaR, rec.ES = t.levels[i], value(tail.risk), value(tail.shortfall)
		if fault != nil {
			return fault
		}
		if math.IsNaN(rec.VaR) {
			t.data.summary.Dropped.Missing++
			continue
		}
		if err := t.add(rec, tail, cells); err != nil {
			return err
		}
	}
	return nil
}

// locate gives a record its time, or the number of its return.
func (t *forecastTable) locate(rec *forecastRecord, cells [][]byte) error {
	if t.date != nil {
		if err := t.times.place(&rec.record); err != nil {
			return t.cellError(rec.line(), t.date, cells, err)
		}
		return nil
	}
	n, err := strconv.ParseFloat(string(cell(cells, t.columns.number.index)), 64)
	if err != nil || n < 1 || n > math.MaxInt32 || n != math.Trunc(n) {
		return t.cellError(rec.line(), t.columns.number, cells, errors.New("is not the number of a return; count them from 1"))
	}
	rec.T = int(n)
	return nil
}

func (t *forecastTable) add(rec forecastRecord, tail tailColumns, cells [][]byte) (err error) {
	if c := t.columns.level; rec.Level == 0 {
		rec.Level, err = t.all.levels.read(string(cell(cells, c.index)))
		if err != nil {
			return t.cellError(rec.line(), c, cells, err)
		}
	}
	symbol := tail.symbol
	switch {
	case t.data.Symbol == everySymbol:
		symbol = ""
	case t.symbol != nil:
		symbol = string(cell(cells, t.symbol.index))
		if symbol == "" {
			return t.cellError(rec.line(), t.symbol, cells, errors.New("names no ticker; fill it in, or set symbol_column: none"))
		}
	case symbol == "" && t.data.Symbols != nil:
		symbol = t.all.stems[t.index]
	}
	t.all.records[symbol] = append(t.all.records[symbol], rec)
	return nil
}
