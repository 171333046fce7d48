package integration

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/testenv"
)

// startWorker runs a worker until the test ends, and logs to a file.
func (s shell) startWorker(program, log string) {
	file, err := os.Create(s.path(log))
	s.must(err)
	worker := s.command(program, "worker", "--concurrency", "1")
	worker.Stderr = file
	s.must(worker.Start())
	s.t.Cleanup(func() {
		_ = worker.Process.Kill()
		_ = worker.Wait()
		_ = file.Close()
	})
}

func (s shell) says(output, words string) {
	s.t.Helper()
	if !strings.Contains(output, words) {
		s.t.Errorf("no %q in:\n%.2000s", words, output)
	}
}

func TestOwnKindOutsideTheCheckout(t *testing.T) {
	s := newShell(t)
	s.must(os.CopyFS(s.dir, os.DirFS(filepath.Join(root, "examples", "own-kind"))))
	s.run("go", "mod", "edit", "-replace", "github.com/volsweep/volsweep="+root)
	s.run("go", "mod", "tidy")
	s.run("go", "build", "-trimpath", "-o", "heston", ".")
	heston := s.path("heston")

	s.says(s.run(heston, "plan", "sweep.yaml"), "heston.price")
	s.run(heston, "run", "sweep.yaml", "--out", "alone")
	s.says(string(s.read("alone/report.html")), "Price of a call against its strike")
	s.says(string(s.read("alone/figures/calls.prices.svg")), "<svg")
	s.says(s.run(heston, "run", "sweep.yaml", "--out", "alone"), " 0 computed")

	var strike, price, se, paths float64
	atTheMoney := strings.Split(s.run(volsweep, "show", "alone", "calls.prices", "--format", "csv"), "\n")[3]
	_, err := fmt.Sscanf(atTheMoney, "%g,%g,%g,%g", &strike, &price, &se, &paths)
	s.must(err)
	if !(strike == 100 && se <= 0.03 && paths > 10_000 && math.Abs(price-6.8061) < 3*se) {
		t.Errorf("at the money: %s", atTheMoney)
	}

	// At first the only worker is the stock one, which lacks the kind.
	s.env = []string{"VOLSWEEP_REDIS=" + testenv.StartRedis(t).URL(), "VOLSWEEP_STORE=store"}
	s.startWorker(volsweep, "stock.log")
	killed := s.command(heston, "run", "sweep.yaml", "--out", "cluster")
	s.must(killed.Start())
	t.Cleanup(func() { _ = killed.Process.Kill() })
	testenv.Eventually(t, time.Minute, "the stock worker to refuse", func() bool {
		return bytes.Contains(s.read("stock.log"), []byte(`needs the kind \"heston.price\", which this program lacks`))
	})
	s.startWorker(heston, "own.log")
	testenv.Eventually(t, time.Minute, "a result", func() bool {
		results, _ := filepath.Glob(s.path("store/results/*/" + strings.Repeat("?", 32)))
		return len(results) > 0
	})
	s.must(killed.Process.Kill())
	_ = killed.Wait()

	if resumed := s.run(heston, "run", "sweep.yaml", "--out", "cluster"); strings.Contains(resumed, " 0 reused") {
		t.Errorf("the run did not resume:\n%s", resumed)
	}
	s.sameTables("cluster", "alone")
}
