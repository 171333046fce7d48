package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/starter"
	"github.com/volsweep/volsweep/internal/testenv"
)

// peakMB returns the most memory that a process which has ended held.
func (p *process) peakMB() float64 {
	return float64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

// timed runs sweep.yaml through Redis on one-core workers, from an empty store.
func timed(b *testing.B, spec string, workers, slots int) (seconds float64, run *process, staff []*process, info *redis.InfoCmd) {
	s := newSite(b)
	s.write("sweep.yaml", spec)
	server := s.withRedis("--appendonly", "yes")
	oneCore := *s
	oneCore.env = append(oneCore.env, "GOMAXPROCS=1")
	for range workers {
		staff = append(staff, oneCore.start("worker", "--concurrency", strconv.Itoa(slots)).says("worker started"))
	}
	start := time.Now()
	run = s.start("run", "sweep.yaml").exits(0)
	seconds = time.Since(start).Seconds()
	client := redis.NewClient(&redis.Options{Addr: server.Address()})
	info = client.InfoMap(b.Context())
	s.must(errors.Join(info.Err(), client.Close()))
	for _, worker := range staff {
		worker.kill()
	}
	return seconds, run, staff, info
}

func BenchmarkTwoWorkersAgainstOne(b *testing.B) {
	const spec = "stages: {cv: {kind: lcp.critical_values, params: {alpha: 0.155, paths: 5000}, grid: {beta: [0.45, 0.55, 0.65, 0.75]}}}"
	for b.Loop() {
		one, _, staff, _ := timed(b, spec, 1, 1)
		two, _, _, _ := timed(b, spec, 2, 1)
		b.ReportMetric(one/two, "speedup")
		b.ReportMetric(one, "s-on-one")
		b.ReportMetric(staff[0].peakMB(), "worker-MB")
	}
}

func BenchmarkTrivialJobs(b *testing.B) {
	for _, jobs := range []int{1e5, 1e6} {
		for _, shape := range []struct{ name, stage string }{
			{"one-cell", fmt.Sprintf("params: {paths: %d}", jobs)},
			{"many-cells", fmt.Sprintf("params: {paths: 1}, grid: {seed: {from: 1, to: %d}}", jobs/2)},
		} {
			b.Run(fmt.Sprintf("%s/%d", shape.name, jobs), func(b *testing.B) {
				for b.Loop() {
					seconds, run, _, info := timed(b, "stages: {a: {kind: test.walk, "+shape.stage+"}}", 2, 8)
					number := func(section, key string) float64 {
						x, _ := strconv.ParseFloat(info.Item(section, key), 64)
						return x
					}
					b.ReportMetric(float64(jobs)/seconds, "jobs/s")
					b.ReportMetric(run.peakMB(), "scheduler-MB")
					b.ReportMetric((run.ProcessState.UserTime()+run.ProcessState.SystemTime()).Seconds()*1e6/float64(jobs), "scheduler-µs/job")
					b.ReportMetric(number("Memory", "used_memory_peak")/1e6, "redis-MB")
					b.ReportMetric((number("CPU", "used_cpu_sys")+number("CPU", "used_cpu_user"))*1e6/float64(jobs), "redis-µs/job")
				}
			})
		}
	}
}

const dailyRefits = `
data: {x: {path: %q%s}}
stages: {s: {kind: risk.backtest, data: x, params: {%s, train: 1000, refit: 1}}}`

const studentGJR = "model: gjr, errors: student"

func (p *process) fits() float64 {
	table, err := p.site.folder("out").Find("s.fits")
	p.site.must(err)
	return float64(table.Rows)
}

// BenchmarkRefitsEndToEnd is the whole command on one core, from the file and an
// empty store to Parquet and the report, with the default six levels. Like its
// peer it counts processor time, here the kernel's too.
func BenchmarkRefitsEndToEnd(b *testing.B) { refitEndToEnd(b, studentGJR) }

// BenchmarkOtherModelsEndToEnd does the same for the other kernels, at each vector
// level. Each also fits the Student GJR that it is compared with, which counts
// in the time but not among the fits.
func BenchmarkOtherModelsEndToEnd(b *testing.B) {
	for _, level := range simd.Available()[1:] {
		for _, m := range []struct{ errors, model string }{
			{"skew_student", "gjr"}, {"student", "tgarch"}, {"skew_student", "tgarch"}, {"skew_student", "egarch"},
		} {
			b.Run(fmt.Sprint(level, "/", m.errors, "_", m.model), func(b *testing.B) {
				refitEndToEnd(b, fmt.Sprintf("model: %s, errors: %s", m.model, m.errors), "VOLSWEEP_SIMD="+level.String())
			})
		}
	}
}

func refitEndToEnd(b *testing.B, model string, env ...string) {
	for _, data := range []struct{ name, file, options string }{
		{"sp500", "sp500_daily.csv", ""},
		{"stocks", "stocks_daily.csv.gz", ", symbols: all"},
	} {
		b.Run(data.name, func(b *testing.B) {
			var spent time.Duration
			fits := 0.0
			for b.Loop() {
				s := newSite(b)
				s.env = slices.Concat(s.env, env, []string{"GOMAXPROCS=1"})
				s.write("sweep.yaml", fmt.Sprintf(dailyRefits, testenv.MarketData(b, data.file), data.options, model))
				run := s.start("run", "sweep.yaml").exits(0)
				spent, fits = spent+run.ProcessState.UserTime()+run.ProcessState.SystemTime(), fits+run.fits()
			}
			b.ReportMetric(float64(spent.Microseconds())/fits, "µs/fit")
		})
	}
}

// BenchmarkWholeMarket refits 20 years of stocks daily through Redis. The larger has two million fits.
func BenchmarkWholeMarket(b *testing.B) {
	for _, symbols := range []int{50, 500} {
		b.Run(strconv.Itoa(symbols), func(b *testing.B) {
			s := newSite(b)
			var prices strings.Builder
			s.must(starter.Stocks{Symbols: symbols, Days: 20 * 252}.Write(&prices))
			s.write("stocks.csv", prices.String())
			for b.Loop() {
				seconds, run, staff, _ := timed(b, fmt.Sprintf(dailyRefits, s.path("stocks.csv"), ", symbols: all", studentGJR), 2, 2)
				b.ReportMetric(run.fits(), "fits")
				b.ReportMetric(seconds*1e6/run.fits(), "µs/fit")
				b.ReportMetric(run.peakMB(), "scheduler-MB")
				b.ReportMetric(max(staff[0].peakMB(), staff[1].peakMB()), "worker-MB")
			}
		})
	}
}

func BenchmarkCollect(b *testing.B) {
	const rows = 1e8
	s := newSite(b)
	s.write("sweep.yaml", fmt.Sprintf("stages: {a: {kind: test.walk, params: {paths: 100, length: %d, keep: true}}}", int(rows/100)))
	s.do("run", "sweep.yaml")
	id := s.folder("out").Sweep
	s.must(os.RemoveAll(s.path("out/a")))
	for b.Loop() {
		b.ReportMetric(s.start("collect", id, "--store", "out/.store").exits(0).peakMB(), "collect-MB")
	}
	b.ReportMetric(rows*float64(b.N)/b.Elapsed().Seconds(), "rows/s")
}
