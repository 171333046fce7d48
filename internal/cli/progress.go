package cli

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/sweep"
)

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }

// meter shows progress on stderr: a bar on a terminal, plain lines elsewhere.
type meter struct {
	bar     *progressbar.ProgressBar
	printed time.Time
	problem string
}

func newMeter() *meter {
	m := &meter{printed: time.Now()}
	if isTerminal(os.Stderr) {
		// The total is an estimate that moves, so the bar counts thousandths and the scheduler gives the ETA.
		m.bar = progressbar.NewOptions(1000, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(20),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionUseANSICodes(true),
			progressbar.OptionShowDescriptionAtLineEnd())
	}
	return m
}

func (m *meter) show(p sweep.Progress) {
	if p.Problem != m.problem && p.Problem != "" {
		say("waiting: " + p.Problem)
	}
	m.problem = p.Problem
	switch {
	case m.bar != nil:
		width, _, _ := term.GetSize(int(os.Stderr.Fd()))
		m.bar.Describe(fmt.Sprintf("%.*s", max(width-32, 0), describe(p)))
		_ = m.bar.Set(min(1000*p.Jobs.Done()/max(p.Jobs.Total, 1), 999))
	case time.Since(m.printed) >= 5*time.Second && p.Jobs.Total > 0:
		m.printed = time.Now()
		say(describe(p))
	}
}

func (m *meter) clear() {
	if m.bar != nil {
		_ = m.bar.Clear()
	}
}

func describe(p sweep.Progress) string {
	text := fmt.Sprintf("%d/%d jobs", p.Jobs.Done(), p.Jobs.Total)
	if p.ETA > 0 {
		text += ", ETA " + duration(p.ETA)
	}
	if p.Jobs.Failed > 0 {
		text += fmt.Sprintf(", %d failed", p.Jobs.Failed)
	}
	if len(p.Stages) > 0 {
		text += " (" + strings.Join(p.Stages, ", ") + ")"
	}
	return text
}

func duration(seconds float64) string {
	if seconds < 10 {
		return fmt.Sprintf("%.1fs", seconds)
	}
	return (time.Duration(min(seconds, 1e9)) * time.Second).String()
}

// say writes a line to stderr, over the bar if there is one.
func say(line string) {
	if isTerminal(os.Stderr) {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
	}
	fmt.Fprintln(os.Stderr, output.Printable(line))
}

// plainHandler turns warnings into sentences, for commands that a person watches.
type plainHandler struct{}

func (plainHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelWarn }

func (h plainHandler) WithAttrs([]slog.Attr) slog.Handler { return h }

func (h plainHandler) WithGroup(string) slog.Handler { return h }

func (plainHandler) Handle(_ context.Context, record slog.Record) error {
	line := "warning: " + record.Message
	record.Attrs(func(attr slog.Attr) bool {
		if attr.Key == "reason" {
			line += ": " + attr.Value.String()
		}
		return true
	})
	say(line)
	return nil
}
