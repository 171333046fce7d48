package marketdata

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/metrics"
	"strconv"
	"testing"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

const benchDays = 2500

// writeMarket writes ten years of daily prices.
func writeMarket(b *testing.B, layout string, symbols int) (path string, size int64) {
	path = filepath.Join(b.TempDir(), "market.csv")
	file, err := os.Create(path)
	must(b, err)
	out := bufio.NewWriter(file)
	var dates, names []string
	for d := range benchDays {
		dates = append(dates, market.Date(2010, 1, 4+d/5*7+d%5).String())
	}
	header := "Date"
	for s := range symbols {
		names = append(names, fmt.Sprintf("S%04d", s))
		header += "," + names[s]
	}
	if layout != "wide" {
		header = "Date,Ticker,Close"
	}
	fmt.Fprint(out, header)
	for k := range symbols * benchDays {
		s, d := k%symbols, k/symbols
		if layout == "long-by-ticker" {
			s, d = k/benchDays, k%benchDays
		}
		price := strconv.FormatFloat(100+float64((s*31+d*17)%9973)/1e4, 'f', 4, 64)
		switch {
		case layout != "wide":
			fmt.Fprint(out, "\n", dates[d], ",", names[s], ",", price)
		case s == 0:
			fmt.Fprint(out, "\n", dates[d], ",", price)
		default:
			fmt.Fprint(out, ",", price)
		}
	}
	must(b, out.Flush())
	info, err := file.Stat()
	must(b, err, file.Close())
	return path, info.Size()
}

// watchHeap returns a function that ends the watch and gives the largest heap seen, garbage included.
func watchHeap() func() uint64 {
	runtime.GC()
	stop, result := make(chan struct{}), make(chan uint64)
	go func() {
		var peak uint64
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		for ticks := time.Tick(2 * time.Millisecond); ; {
			select {
			case <-ticks:
				metrics.Read(sample)
				peak = max(peak, sample[0].Value.Uint64())
			case <-stop:
				result <- peak
				return
			}
		}
	}()
	return func() uint64 {
		close(stop)
		return <-result
	}
}

func BenchmarkReadSymbols(b *testing.B) {
	for _, layout := range []string{"long-by-date", "long-by-ticker", "wide"} {
		for _, symbols := range []int{500, 5000} {
			b.Run(fmt.Sprint(layout, "/", symbols), func(b *testing.B) {
				path, size := writeMarket(b, layout, symbols)
				b.SetBytes(size)
				endWatch := watchHeap()
				for b.Loop() {
					u, err := ReadSymbols(b.Context(), Options{Path: path, Symbols: everything}, func(Symbol) error { return nil })
					if err != nil || u.Kept != symbols*benchDays {
						b.Fatalf("%v, %v", u, err)
					}
				}
				peak := float64(endWatch())
				b.ReportMetric(peak/1e6, "heap-MB")
				b.ReportMetric(peak/float64(symbols*benchDays), "heap-B/value")
			})
		}
	}
}
