package marketdata

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// sameAsAlone compares a symbol with what ReadSeries gives, apart from the note on empty cells.
func sameAsAlone(t *testing.T, got Symbol, alone Options) {
	t.Helper()
	series, summary, err := ReadSeries(t.Context(), alone)
	if (err == nil) != (got.Err == nil) || !reflect.DeepEqual(got.Series, series) {
		t.Fatalf("%s: got %.100s, %v\nwant %.100s, %v", got.Name, seriesText(got.Series), got.Err, seriesText(series), err)
	}
	for _, s := range []*Summary{&summary, &got.Summary} {
		s.Notes = append([]string{}, slices.DeleteFunc(s.Notes, func(note string) bool { return strings.Contains(note, " had no ") })...)
	}
	if !reflect.DeepEqual(got.Summary, summary) {
		t.Fatalf("%s: got\n%swant\n%s", got.Name, got.Summary.Details(), summary.Details())
	}
}

// randomMarket is cells of text, with late listings, delistings and faults.
type randomMarket struct {
	rng     *rand.Rand
	tickers []string
	times   []string
	cells   [][]string // by ticker and time
	options Options
}

func newRandomMarket(rng *rand.Rand, zone *time.Location) randomMarket {
	daily := rng.IntN(2) == 0
	times := randomSeries(rng, daily).Times
	m := randomMarket{rng: rng, tickers: []string{"AAPL", "BRK.B", "^GSPC", "0700", "NA", "TRUE", "ALL"}, times: lines(times, randomTimeSpelling(rng, daily, zone))}
	m.options = Options{Timezone: pick(rng, "", newYork), Multiply: pick(rng, 0.0, 100), Stamp: pick(rng, "", "end"), Values: pick(rng, "prices", "prices", "returns")}
	m.options.From = pick(rng, "", times[20].Midnight().String())
	if !daily {
		m.options.Hours = pick(rng, "", "09:00-12:05")
	}
	spell := pick(rng, randomPriceSpelling(rng), randomPriceSpelling(rng), func(x float64) string { return fmt.Sprintf("%.3f", x) })
	if m.options.Values == "returns" {
		spell = func(x float64) string { return fmt.Sprintf("%.4f", math.Sin(x*1000)) }
	}
	for range m.tickers {
		price, cells := pick(rng, 3.0, 990, 25_000), make([]string, len(times))
		first, end := pick(rng, 0, rng.IntN(30)), len(times)-pick(rng, 0, rng.IntN(14))
		for i := first; i < end; i++ {
			price *= math.Exp(0.01 * rng.NormFloat64())
			cells[i] = spell(price)
		}
		cells[first+rng.IntN(end-first)] = pick(rng, "", "NA", "#N/A", "", "-5", "oops")
		m.cells = append(m.cells, cells)
	}
	return m
}

func (m randomMarket) text(header [][]string, rows [][]string) string {
	at := m.rng.IntN(len(rows))
	rows = slices.Insert(rows, at, rows[at])
	switch m.rng.IntN(5) {
	case 0:
		slices.Reverse(rows)
	case 1:
		m.rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	}
	separator := pick(m.rng, ",", ";", "\t")
	var text strings.Builder
	for _, row := range slices.Concat(header, rows, pick(m.rng, nil, [][]string{{"End of the data"}})) {
		text.WriteString(`"` + strings.Join(row, `"`+separator+`"`) + "\"\n")
	}
	return text.String()
}

func (m randomMarket) wide(fields bool) string {
	header := [][]string{append([]string{"Date"}, m.tickers...)}
	if fields {
		header = [][]string{append([]string{"Price"}, slices.Repeat([]string{"Close"}, len(m.tickers))...), append([]string{"Ticker"}, m.tickers...), {"Date", ""}}
	}
	var rows [][]string
	for i, when := range m.times {
		row := []string{when}
		for _, cells := range m.cells {
			row = append(row, cells[i])
		}
		rows = append(rows, row)
	}
	return m.text(header, rows)
}

func (m randomMarket) long(from, to int) string {
	var rows [][]string
	byDate, n := m.rng.IntN(2) == 0, to-from
	for k := range len(m.tickers) * n {
		s, i := k/n, from+k%n
		if byDate {
			s, i = k%len(m.tickers), from+k/len(m.tickers)
		}
		if m.cells[s][i] != "" || i == from {
			rows = append(rows, []string{m.times[i], m.tickers[s], m.cells[s][i]})
		}
	}
	return m.text([][]string{{"Date", "Ticker", "Close"}}, rows)
}

func (m randomMarket) files() (namesAndTexts []string) {
	for s, ticker := range m.tickers {
		var rows [][]string
		for i, when := range m.times {
			rows = append(rows, []string{when, m.cells[s][i]})
		}
		namesAndTexts = append(namesAndTexts, ticker+".csv", m.text([][]string{{"Date", "Close"}}, rows))
	}
	return namesAndTexts
}

// Stored jobs are keyed by a hash of the series, so a symbol must be equal bit for bit to itself read alone.
func TestEachSymbolIsWhatItIsAlone(t *testing.T) {
	zone, err := time.LoadLocation(newYork)
	must(t, err)
	compared := 0
	for seed := range uint64(100) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			m := newRandomMarket(rand.New(rand.NewPCG(seed, 9)), zone)
			o, n := m.options, len(m.times)
			alone := func(o Options, name string) Options { o.Symbol = name; return o }
			switch seed % 5 {
			case 0:
				o.Path = filepath.Join(saveAll(t, "a.csv", m.wide(false)), "a.csv")
				alone = func(o Options, name string) Options { o.Column = name; return o }
			case 1:
				m.tickers[3] = "0700.HK" // a lone series takes a second header row of numbers for data
				o.Path = filepath.Join(saveAll(t, "a.csv", m.wide(true)), "a.csv")
				alone = func(o Options, name string) Options {
					o.Column = fmt.Sprint(2 + slices.Index(m.tickers, name))
					return o
				}
			case 2:
				o.Path = filepath.Join(saveAll(t, "a.csv", m.long(0, n)), "a.csv")
			case 3:
				o.Path = filepath.Join(saveAll(t, "a.csv", m.long(0, n-5), "b.csv", m.long(3, n)), "*.csv")
			case 4:
				o.Path = saveAll(t, m.files()...)
				alone = func(o Options, name string) Options { o.Path = filepath.Join(o.Path, name+".csv"); return o }
			}
			symbols, _, err := collect(t, o)
			for _, name := range m.tickers {
				i := slices.IndexFunc(symbols, func(s Symbol) bool { return s.Name == name })
				if i < 0 {
					sameAsAlone(t, Symbol{Name: name, Err: err}, alone(o, name))
					continue
				}
				sameAsAlone(t, symbols[i], alone(o, name))
				compared += min(1, len(symbols[i].Series.Values))
			}
		})
	}
	if compared < 400 {
		t.Errorf("only %d symbols could be read and compared", compared)
	}
}

func TestTapeGivesBackItsEntries(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var entries []entry
	var written tape
	var e entry
	for range 5000 {
		e.setting = pick(rng, e.setting, e.setting, setting{part: rng.Int32(), zone: rng.Int32(), event: eventOther})
		e.line += pick(rng, 1, 1, rng.Int64N(1<<40))
		e.wall += market.Time(pick(rng, 0, day, -3*day, minute, rng.Int64N(1<<55)-1<<54))
		e.value = pick(rng, rng.NormFloat64(), nan)
		entries = append(entries, e)
		written.add(&e)
	}
	r := written.reader()
	for i, want := range entries {
		if got := r.next(); got == nil || fmt.Sprint(*got) != fmt.Sprint(want) {
			t.Fatalf("entry %d is %v, want %v", i, got, want)
		}
	}
	if r.next() != nil {
		t.Error("there is an entry too many")
	}
}
