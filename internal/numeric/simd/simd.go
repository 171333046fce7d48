// Package simd chooses the vector instructions that the kernels use. Every
// level gives the same bits; only the speed differs.
package simd

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// Level is a family of vector instructions.
type Level int

// The levels, from the portable path up.
const (
	Off    Level = iota
	AVX2         // with FMA
	AVX512       // F and DQ
)

var names = []string{"off", "avx2", "avx512"}

func (l Level) String() string { return names[l] }

var current, errSetting = choose(os.Getenv("VOLSWEEP_SIMD"), best())

// Current returns the widest level that the processor has and VOLSWEEP_SIMD allows.
func Current() Level { return current }

// Err reports a VOLSWEEP_SIMD that names no level.
func Err() error { return errSetting }

// Available lists the levels that this processor has.
func Available() []Level { return []Level{Off, AVX2, AVX512}[:best()+1] }

// Use forces a level until restore is called. It is for tests and benchmarks,
// which must not run in parallel with other users of the kernels.
func Use(l Level) (restore func()) {
	previous := current
	current = min(l, best())
	return func() { current = previous }
}

func best() Level {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return Off
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return AVX512
	}
	return AVX2
}

func choose(setting string, best Level) (Level, error) {
	if setting == "" {
		return best, nil
	}
	limit := slices.Index(names, strings.ToLower(setting))
	if limit < 0 {
		return best, fmt.Errorf("VOLSWEEP_SIMD is %q; set it to off, avx2 or avx512", setting)
	}
	return min(Level(limit), best), nil
}
