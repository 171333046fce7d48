package marketdata

import (
	"bufio"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestTrades(t *testing.T) {
	folder := t.TempDir()
	quotes := func(name, text string) Options { return Options{Quotes: save(t, folder, name, []byte(text))} }
	const (
		plain  = "time,sym,price,size\n2021-03-15 09:30:01,X,10,5\n2021-03-15 09:30:02,X,11,6\n"
		signed = "09:30:01 10x5 1|09:30:02 11x6 -1"
		bars   = "time,open,high,low,close,volume,taker_buy_volume\n2021-03-15 09:35,1,3,1,2,10,7\n2021-03-15 09:40,1,3,1,3,4,4\n"
	)
	check(t, readAsTrades, []example{
		{name: "interleaved_ticks.csv",
			want: "09:01:02 13855x7 13850/13855 0|09:01:20 13850x3 13850/13855 0|09:01:40 13855x5 13855/13860 0|09:02:05 13860x2 13855/13860 0"},
		{name: "klines_microseconds.csv", want: "00:00:00 100.5x7 1 1m0s|00:00:00 100.5x5 -1 1m0s|00:01:00 100.2x2.5 1 1m0s|" +
			"00:01:00 100.2x5.5 -1 1m0s|00:02:00 100.7x4 1 1m0s|00:02:00 100.7x1 -1 1m0s"},
		{name: "bars stamped at their end", text: bars, Options: Options{Stamp: "end", Hours: "09:30-09:35"}, want: "09:30:00 2x7 1 5m0s|09:30:00 2x3 -1 5m0s"},
		{name: "more bought than traded", text: bars + "2021-03-15 09:45,1,3,1,3,4,5\n", fails: "line 4|taker-buy"},
		{name: "bars without sides", text: "time,open,close,volume\n2021-03-15 09:35,1,2,10\n", fails: "taker-buy"},
		{name: "bid and ask", text: "time,price,volume,bid,ask\n2021-03-15 09:30:01,10,5,9,10\n2021-03-15 09:30:02,11,6,0,\n",
			want: "09:30:01 10x5 9/10 0|09:30:02 11x6 0", note: "1 of the trades had no bid"},
		{name: "quotes in rows of their own", text: "time,last,volume,bid,ask\n2021-03-15 09:30:00,,,9,10\n2021-03-15 09:30:01,,,,11\n2021-03-15 09:30:02,11,6,,\n",
			want: "09:30:02 11x6 9/11 0"},
		{name: "side", text: "time,price,qty,side\n2021-03-15 09:30:01,10,5,Buy\n2021-03-15 09:30:02,11,6,SELL\n", want: signed},
		{name: "side named type", text: "date,type,price,amount\n1615800601,b,10,5\n1615800602,s,11,6\n", want: signed},
		{name: "side unknown", text: "time,price,qty,side\n2021-03-15 09:30:01,10,5,ask\n", want: "09:30:01 10x5 0", note: `no side|"ask"`},
		{name: "side as bid or ask", text: "time,price,qty,side\n1615800601,10,5,A\n1615800602,11,6,B\n", want: "09:30:01 10x5 0|09:30:02 11x6 0", note: "2 trades had no side"},
		{name: "buyer is maker", text: "id,price,qty,time,is_buyer_maker\n7,10,5,1615800601000,false\n7,11,6,1615800602000,true\n", want: signed},
		{name: "no header", text: "1615800001,10,5,50,1615800601000,False,True\n1615800002,11,6,66,1615800602000,True,True\n", want: signed},
		{name: "signed sizes", text: "time,price,amount\n1615800601,10,5\n1615800602,11,-6\n", want: signed, note: "negative size"},
		{name: "newest first", text: "time,price,size\n2021-03-15 09:30:02,12,1\n2021-03-15 09:30:01,11,1\n2021-03-15 09:30:01,10,1\n",
			want: "09:30:01 10x1 0|09:30:01 11x1 0|09:30:02 12x1 0"},
		{name: "strictly earlier quote", text: plain, want: "09:30:01 10x5 0|09:30:02 11x6 9/10 0",
			Options: quotes("a.csv", "time,sym,bid,ofr\n2021-03-15 09:30:01,X,9,10\n2021-03-15 09:30:01,Y,1,2\n2021-03-15 09:30:02,X,10,11\n")},
		{name: "quotes of another day", text: plain, Options: quotes("b.csv", "time,bid,ask\n2021-03-16 09:30:01,9,10\n"), fails: "quotes: no quote"},
		{name: "not quotes", text: plain, Options: quotes("c.csv", plain), fails: "quotes: |no bid and ask"},
		{name: "no size", text: "time,price\n2021-03-15 09:30:01,10\n", fails: "sizes"},
		{name: "zero price", text: plain + "2021-03-15 09:30:03,X,0,1\n", fails: "line 4|positive"},
	})
}

func TestYieldEndsTheReading(t *testing.T) {
	enough := errors.New("enough")
	_, err := ReadTrades(t.Context(), Options{Path: "testdata/interleaved_ticks.csv"}, func(market.Trade) error { return enough })
	if !errors.Is(err, enough) {
		t.Errorf("got %v", err)
	}
}

// Whatever the order of the rows and however often they spill, all come back in order of time.
func TestTradesAreSortedBeyondMemory(t *testing.T) {
	defer func(n int) { chunkRecords = n }(chunkRecords)
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 30 {
		chunkRecords = 1 + rng.IntN(100)
		rows := make([]string, 1+rng.IntN(400))
		for i := range rows {
			rows[i] = fmt.Sprintf("%d,10,%d\n", 1615800600+i, i)
		}
		rng.Shuffle(len(rows)*(trial%3)/2, func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
		path, n := save(t, t.TempDir(), "a.csv", []byte("time,price,size\n"+strings.Join(rows, ""))), 0
		_, err := ReadTrades(t.Context(), Options{Path: path}, func(x market.Trade) error {
			n++
			if x.Size != float64(n-1) {
				return fmt.Errorf("trade %v came as number %d", x.Size, n-1)
			}
			return nil
		})
		if err != nil || n != len(rows) {
			t.Fatalf("trial %d: %d of %d trades, %v", trial, n, len(rows), err)
		}
	}
}

// BenchmarkReadTrades reads a clean CSV file and one ten times its size, and
// reports the largest heap that it saw.
func BenchmarkReadTrades(b *testing.B) {
	for _, rows := range []int{1_000_000, 10_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			path, size := writeTrades(b, rows)
			b.SetBytes(size)
			var memory runtime.MemStats
			var peak uint64
			for b.Loop() {
				n := 0
				_, err := ReadTrades(b.Context(), Options{Path: path}, func(market.Trade) error {
					n++
					if n%250_000 == 1 {
						runtime.ReadMemStats(&memory)
						peak = max(peak, memory.HeapInuse)
					}
					return nil
				})
				if err != nil || n != rows {
					b.Fatalf("%d trades, %v", n, err)
				}
			}
			b.ReportMetric(float64(peak)/1e6, "heap-MB")
		})
	}
}

func writeTrades(b *testing.B, rows int) (path string, size int64) {
	path = filepath.Join(b.TempDir(), "trades.csv")
	file, err := os.Create(path)
	if err != nil {
		b.Fatal(err)
	}
	w, rng := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 1))
	fmt.Fprintln(w, "time,price,size,bid,ask")
	at := time.Date(2021, 3, 15, 9, 30, 0, 0, time.UTC)
	for range rows {
		at = at.Add(time.Duration(rng.IntN(500)) * time.Millisecond)
		cents := 10 + rng.IntN(80)
		n, _ := fmt.Fprintf(w, "%s,105.%d,%d,105.%d,105.%d\n", at.Format("2006-01-02 15:04:05.000"), cents+rng.IntN(2), 1+rng.IntN(2000), cents, cents+1)
		size += int64(n)
	}
	if err := errors.Join(w.Flush(), file.Close()); err != nil {
		b.Fatal(err)
	}
	return path, size
}
