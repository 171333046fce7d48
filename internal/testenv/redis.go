package testenv

import (
	"net"
	"os/exec"
	"strconv"
	"testing"
	"time"
)

// Eventually waits for a condition that another process brings about.
func Eventually(t testing.TB, within time.Duration, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(within); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited %v for %s", within, what)
		}
	}
}

// FreePort returns a loopback port that nothing listens on.
func FreePort(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)
}

// Redis is a redis-server that a test owns.
type Redis struct {
	Port    string
	t       testing.TB
	args    []string
	process *exec.Cmd
}

// StartRedis starts a server without persistence, with any further options.
func StartRedis(t testing.TB, options ...string) *Redis {
	t.Helper()
	port := FreePort(t)
	return StartRedisAt(t, port, append([]string{"--port", port, "--save", ""}, options...)...)
}

// StartRedisAt starts a server whose arguments make it listen on a port.
func StartRedisAt(t testing.TB, port string, args ...string) *Redis {
	t.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil {
		Missing(t, "redis-server")
	}
	r := &Redis{Port: port, t: t, args: append(args, "--bind", "127.0.0.1", "--dir", t.TempDir())}
	t.Cleanup(r.Kill)
	r.Start()
	return r
}

// Address returns host:port.
func (r *Redis) Address() string { return "127.0.0.1:" + r.Port }

// URL returns the server's URL.
func (r *Redis) URL() string { return "redis://" + r.Address() }

// Start starts the server, again after Kill, and waits until it listens.
func (r *Redis) Start() {
	r.t.Helper()
	r.process = exec.Command("redis-server", r.args...)
	if err := r.process.Start(); err != nil {
		r.t.Fatal(err)
	}
	Eventually(r.t, 20*time.Second, "redis-server to listen", func() bool {
		connection, err := net.Dial("tcp", r.Address())
		return err == nil && connection.Close() == nil
	})
}

// Kill ends the server, and all that it held is lost.
func (r *Redis) Kill() {
	if r.process.Process != nil {
		_ = r.process.Process.Kill()
		_ = r.process.Wait()
	}
}
