// Package monitor serves a long-running process's health and Prometheus metrics.
package monitor

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/volsweep/volsweep/internal/engine/queue"
)

// Monitor gathers what a process reports. A nil Monitor ignores everything.
type Monitor struct {
	log      *slog.Logger
	registry *prometheus.Registry
	jobs     *prometheus.HistogramVec
	sweeps   *prometheus.GaugeVec

	mu    sync.Mutex
	fault error
}

// New returns a monitor that logs when the queue goes and comes back.
func New(log *slog.Logger) *Monitor {
	m := &Monitor{
		log: log, registry: prometheus.NewRegistry(),
		jobs: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "volsweep_job_seconds", Help: "Time that this worker spent on jobs.", Buckets: []float64{0.01, 0.1, 1, 10, 100},
		}, []string{"kind", "ending"}),
		sweeps: prometheus.NewGaugeVec(prometheus.GaugeOpts{
			Name: "volsweep_jobs_left", Help: "Estimated jobs left in each sweep that this scheduler drives.",
		}, []string{"sweep"}),
	}
	m.registry.MustRegister(m.jobs, m.sweeps, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// Job records one attempt at a job.
func (m *Monitor) Job(kind, ending string, seconds float64) {
	if m != nil {
		m.jobs.WithLabelValues(kind, ending).Observe(seconds)
	}
}

// JobsLeft records a sweep's progress; zero forgets the sweep.
func (m *Monitor) JobsLeft(sweep string, left int) {
	switch {
	case m == nil:
	case left == 0:
		m.sweeps.DeleteLabelValues(sweep)
	default:
		m.sweeps.WithLabelValues(sweep).Set(float64(left))
	}
}

// Beat records whether the queue worked at the latest heartbeat.
func (m *Monitor) Beat(fault error) {
	if m == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case errors.Is(fault, queue.ErrRefused) && !errors.Is(m.fault, queue.ErrRefused):
		m.log.Error("cannot take jobs; trying again every second", "error", fault)
	case fault != nil && m.fault == nil:
		m.log.Warn("lost Redis; trying again every second", "error", fault)
	case fault == nil && m.fault != nil:
		m.log.Info("Redis is back")
	}
	m.fault = fault
}

// Listen serves /healthz and /metrics. An address without a host is on loopback.
func (m *Monitor) Listen(address string) (stop func(), err error) {
	listener, err := net.Listen("tcp", withHost(address))
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.fault != nil {
			http.Error(w, "Redis is out of reach, or refuses this process; the log says why", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 5 * time.Second}
	go func() { _ = server.Serve(listener) }()
	m.log.Info("serving /healthz and /metrics", "address", listener.Addr().String())
	return func() { _ = server.Close() }, nil
}

func withHost(address string) string {
	if port := strings.TrimPrefix(address, ":"); !strings.Contains(port, ":") {
		return "127.0.0.1:" + port
	}
	return address
}

// Probe asks the process that listens at an address whether it is healthy.
func Probe(address string) error {
	client := http.Client{Timeout: 3 * time.Second}
	response, err := client.Get("http://" + withHost(address) + "/healthz")
	if err != nil {
		return err
	}
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("not healthy: %s", response.Status)
	}
	return errors.Join(err, response.Body.Close())
}
