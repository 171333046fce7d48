package marketdata

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

// randomSeries spans enough days to show which number of a date is the day.
func randomSeries(rng *rand.Rand, daily bool) market.Series {
	s := market.Series{Meaning: market.Meaning{Type: market.Prices}}
	at, price := market.Date(1975+rng.IntN(50), 1, 1+rng.IntN(365)), pick(rng, 3.0, 990, 25_000)
	for i := range 45 + rng.IntN(20) {
		switch {
		case daily:
			at = at.Add(market.Day * time.Duration(1+rng.IntN(3)))
			for at.Std().Weekday()%6 == 0 { // with weekends, serial days could be seconds after midnight
				at = at.Add(market.Day)
			}
		case i%3 == 0:
			at = at.Midnight().Add(2*market.Day + pick(rng, 9*time.Hour, 12*time.Hour))
		default:
			at = at.Add(5 * time.Minute)
		}
		price *= math.Exp(0.01 * rng.NormFloat64())
		s.Times, s.Values = append(s.Times, at), append(s.Values, math.Round(100*price)/100)
	}
	return s
}

func randomTimeSpelling(rng *rand.Rand, daily bool, zone *time.Location) func(market.Time) string {
	instant := func(t market.Time) time.Time {
		if u := t.Std(); !daily {
			return time.Date(u.Year(), u.Month(), u.Day(), u.Hour(), u.Minute(), 0, 0, zone)
		}
		return t.Std()
	}
	layout := pick(rng, "2006-01-02", "2006/1/2", "20060102", "02/01/2006", "1/2/2006", "02.01.06", "2-Jan-06", "Jan 2, 2006", "Monday 2 January 2006")
	if !daily {
		layout += pick(rng, " 15:04", " 15:04:05.000", " 3:04 PM")
	}
	written := func(t market.Time) string { return t.Std().Format(layout) }
	return pick(rng, written, written, written, written,
		func(t market.Time) string { return instant(t).Format(time.RFC3339) },
		func(t market.Time) string { return instant(t).UTC().Format(time.RFC3339) },
		func(t market.Time) string { return fmt.Sprint(instant(t).Unix()) },
		func(t market.Time) string { return fmt.Sprint(instant(t).UnixMilli()) },
		func(t market.Time) string { return fmt.Sprint(instant(t).UnixNano()) },
		func(t market.Time) string { return fmt.Sprintf("%.8f", 25569+float64(t)/float64(day)) })
}

func randomPriceSpelling(rng *rand.Rand) func(float64) string {
	marks, dress := pick(rng, ".", ".", ",", ".,", ",.", ", ", ".'"), pick(rng, "%s", "%s", "$%s", "%s €")
	return func(x float64) string {
		whole, cents, _ := strings.Cut(strconv.FormatFloat(x, 'f', 2, 64), ".")
		if n := len(whole) - 3; n > 0 {
			whole = whole[:n] + marks[1:] + whole[n:]
		}
		return fmt.Sprintf(dress, whole+marks[:1]+cents)
	}
}

func randomText(t *testing.T, rng *rand.Rand, s market.Series, when func(market.Time) string) string {
	price := randomPriceSpelling(rng)
	var rows [][]string
	for i, x := range s.Values {
		rows = append(rows, []string{when(s.Times[i]), price(x + 1), price(x + 2), price(x - 1), price(x), fmt.Sprint(rng.IntN(9999))})
	}
	if rng.IntN(3) == 0 {
		slices.Reverse(rows)
	}
	if header := pick(rng, "", "Date Open High Low Close Volume", "TIMESTAMP OPEN HIGH LOW CLOSE VOL", "Fecha Apertura Máximo Mínimo Último Vol."); header != "" {
		rows = slices.Insert(rows, 0, strings.Fields(header))
		a, b := rng.IntN(6), rng.IntN(6)
		for _, row := range rows {
			row[a], row[b] = row[b], row[a]
		}
	}
	rows = slices.Concat(pick(rng, nil, [][]string{{"Prices in 2021"}, {"Source", "made up"}, {}}), rows, pick(rng, nil, [][]string{{}, {"End of the data"}}))
	separator, end, quoteAll := pick(rng, ",", ", ", ";", "\t", "|"), pick(rng, "\n", "\r\n", "\r"), rng.IntN(4) == 0
	text := ""
	for _, row := range rows {
		for i, c := range row {
			if quoteAll || strings.Contains(c, separator[:1]) {
				row[i] = `"` + c + `"`
			}
		}
		text += strings.Join(row, separator) + end
	}
	text, err := pick(rng, unicode.UTF8, unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), encoding.Encoding(charmap.Windows1252)).NewEncoder().String(text)
	must(t, err)
	return text
}

// Stored jobs are keyed by a hash of the series, so it must be equal bit for bit.
func TestEveryFormGivesTheSameSeries(t *testing.T) {
	zone, err := time.LoadLocation(newYork)
	must(t, err)
	folder := t.TempDir()
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 8))
		daily := rng.IntN(2) == 0
		want := randomSeries(rng, daily)
		text := randomText(t, rng, want, randomTimeSpelling(rng, daily, zone))
		content := text
		switch rng.IntN(15) {
		case 0:
			content = gzipped(t, text)
		case 1:
			content = zstandard(t, text)
		case 2:
			content = zipped(t, "prices.txt", text)
		case 3:
			content = workbook(t, want, false, "Prices")
		case 4:
			content = parquetFile(t, arrowRecord(want), withSchema)
		case 5:
			content = arrowStream(t, arrowRecord(want))
		}
		got, summary, err := ReadSeries(t.Context(), Options{Path: save(t, folder, "prices", []byte(content)), Timezone: newYork})
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("seed %d: %v\n%.200q\n%sgot  %.100s\nwant %.100s", seed, err, text, summary.Details(), seriesText(got), seriesText(want))
		}
	}
}
