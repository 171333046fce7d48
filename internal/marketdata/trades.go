package marketdata

import (
	"context"
	"fmt"
	"math"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// ReadTrades yields trades in rising time, in bounded memory. Each has the bid
// and ask of its own row, of the rows before it, or of the last strictly earlier
// row of the quotes file. A bar with a taker-buy volume becomes a buy and a sell
// at its start. An error of yield ends the reading and is returned as it is.
func ReadTrades(ctx context.Context, o Options, yield func(market.Trade) error) (Summary, error) {
	s, err := o.parse()
	if err != nil {
		return Summary{}, err
	}
	if o.Symbols != nil {
		return Summary{}, optionErrorf("symbols", "trades are read for one ticker at a time; pick one with symbol, in a data entry of its own")
	}
	if s.meaning.Type != market.Prices {
		return Summary{}, optionErrorf("values", "trades have prices, not %s", s.Values)
	}
	d, err := load(ctx, s, o.Path, forTrades)
	if err != nil {
		return Summary{}, err
	}
	defer d.close()
	t := tradeStream{dataset: d, yield: yield, book: book{bid: nan, ask: nan}, watch: watch{values: market.Prices}}
	if o.Quotes != "" {
		s.Header, s.TimeColumn, s.SymbolColumn, s.Table = "", "", "", "" // they describe the file of trades
		if s.Symbol == "" {
			for only := range d.symbols {
				s.Symbol = only
			}
		}
		quotes, err := load(ctx, s, o.Quotes, forQuotes)
		if err != nil {
			return Summary{}, err
		}
		defer quotes.close()
		t.quotes = quotes.cursor()
		t.nextQuote = t.quotes.next()
		d.summary.Quotes = quotes.summary.Files
		for _, note := range quotes.summary.Notes {
			d.summary.note("quotes: %s", note)
		}
	}
	if err := t.run(ctx); err != nil {
		return Summary{}, err
	}
	return d.summary, nil
}

// book is the best bid and ask, NaN until quoted.
type book struct{ bid, ask float64 }

// update applies a row of quotes. An empty side stands as it was; zero withdraws it.
func (b *book) update(r *record) {
	bid, ask := r.bid, r.ask
	switch {
	case r.event == eventBid && math.IsNaN(bid):
		bid = r.value
	case r.event == eventAsk && math.IsNaN(ask):
		ask = r.value
	}
	if !math.IsNaN(bid) {
		b.bid = quoted(bid)
	}
	if !math.IsNaN(ask) {
		b.ask = quoted(ask)
	}
}

// isQuote reports whether a tick is no trade. Beside a quote, feeds write no price as nothing or as zero.
func (r *record) isQuote() bool {
	return r.event != eventTrade || (math.IsNaN(r.value) || r.value == 0) && (r.bid > 0 || r.ask > 0)
}

// tradeStream makes trades from a dataset's records.
type tradeStream struct {
	*dataset
	yield func(market.Trade) error
	watch watch

	book        book
	quotes      *cursor // nil without a file of quotes
	nextQuote   *record
	interleaved bool
	unquoted    int
	previous    record // the last bar
}

func (t *tradeStream) run(ctx context.Context) error {
	visit := t.trade
	t.summary.Holds = "trades"
	if t.first.takerBuy != nil {
		visit, t.summary.Holds = t.bar, "bars"
		r, err := t.rhythm(ctx)
		if err != nil {
			return err
		}
		t.watch.spacing = r.usual
		if t.watch.spacing == 0 {
			return fmt.Errorf("%s has a single bar, whose length cannot be told; at least 2 are needed", t.first.Name)
		}
	}
	if err := t.each(ctx, visit); err != nil {
		return err
	}
	switch {
	case t.quotes != nil && t.quotes.err != nil:
		return t.quotes.err
	case t.watch.kept == 0:
		return t.nothingLeft(t.watch.earliest, t.watch.latest)
	case t.quotes != nil && t.unquoted == t.watch.kept:
		return optionErrorf("quotes", "no quote in %s is earlier than a trade; are both files of the same days and time zone?", t.Quotes)
	case t.unquoted > 0 && (t.quotes != nil || t.first.bid != nil || t.first.event != nil):
		t.summary.note("%d of the trades had no bid or no ask", t.unquoted)
	}
	if t.first.takerBuy == nil {
		t.noteOverlap()
	}
	t.finish(&t.watch, market.Prices)
	return nil
}

// accept reports whether a row at the given time is kept, and counts it if not.
func (t *tradeStream) accept(r *record, at market.Time) (bool, error) {
	t.watch.see(at)
	switch dropped := &t.summary.Dropped; {
	case !t.window.holds(at, false):
		dropped.Outside++
	case math.IsNaN(r.value) || math.IsNaN(r.size) || t.first.takerBuy != nil && math.IsNaN(r.takerBuy):
		dropped.Missing++
	case t.codes.isCustomary(r.value):
		t.dropCode(r.value)
	case r.value <= 0:
		return false, t.notPositive(r)
	case r.size < 0:
		return false, fmt.Errorf("%s: the size %v is negative; mend the row", t.at(r), r.size)
	default:
		return true, nil
	}
	return false, nil
}

func (t *tradeStream) trade(r *record) error {
	isQuote := r.isQuote()
	if t.quotes != nil {
		for ; t.nextQuote != nil && t.nextQuote.instant < r.instant; t.nextQuote = t.quotes.next() {
			t.book.update(t.nextQuote)
		}
	} else {
		// Where quotes have rows of their own they stand until replaced; otherwise each is its trade's alone.
		t.interleaved = t.interleaved || isQuote
		if !t.interleaved {
			t.book = book{bid: nan, ask: nan}
		}
		t.book.update(r)
	}
	if isQuote {
		t.summary.Dropped.NotTrades++
		return nil
	}
	if ok, err := t.accept(r, r.wall); !ok {
		return err
	}
	if math.IsNaN(t.book.bid + t.book.ask) {
		t.unquoted++
	}
	t.watch.keep(r.wall, r.value)
	return t.yield(market.Trade{Time: r.wall, Price: r.value, Size: r.size, Bid: t.book.bid, Ask: t.book.ask, Side: market.Side(r.side)})
}

func (t *tradeStream) bar(r *record) error {
	span, start := t.watch.spacing, r.wall
	if span >= shortestDay {
		start = t.dateOf(r)
	} else if t.meaning.StampEnd {
		start = start.Add(-span)
	}
	if ok, err := t.accept(r, start); !ok {
		return err
	}
	if last := &t.previous; t.watch.kept > 0 && r.instant == last.instant {
		if r.value != last.value || r.size != last.size || r.takerBuy != last.takerBuy {
			return t.explain(conflict{a: *last, b: *r, at: r.wall, count: 1})
		}
		t.summary.Dropped.Repeated++
		return nil
	}
	if r.takerBuy < 0 || r.takerBuy > r.size*(1+1e-9) {
		return fmt.Errorf("%s: the taker-buy volume %v is not a part of the volume %v", t.at(r), r.takerBuy, r.size)
	}
	t.previous = *r
	t.watch.keep(start, r.value)
	side := market.Trade{Time: start, Price: r.value, Size: r.takerBuy, Bid: quoted(r.bid), Ask: quoted(r.ask), Side: market.Buy, Span: span}
	if err := t.yield(side); err != nil {
		return err
	}
	side.Size, side.Side = max(0, r.size-r.takerBuy), market.Sell
	return t.yield(side)
}
