// Package testenv gives tests what lies outside their package: market data,
// reference values and a Redis server of their own.
package testenv

import (
	"embed"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"
)

// Missing skips a test that lacks something, or fails it where
// VOLSWEEP_TEST_STRICT is set, as it is in CI.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("VOLSWEEP_TEST_STRICT") != "" {
		t.Fatalf("this test needs %s", what)
	}
	t.Skipf("skipped: this test needs %s", what)
}

// MarketData returns the path of a file in the folder VOLSWEEP_TEST_DATA.
func MarketData(t testing.TB, name string) string {
	t.Helper()
	folder := os.Getenv("VOLSWEEP_TEST_DATA")
	path := filepath.Join(folder, name)
	if _, err := os.Stat(path); folder == "" || err != nil {
		Missing(t, "market data: "+name+" in the folder that VOLSWEEP_TEST_DATA names")
	}
	return path
}

//go:embed testdata
var references embed.FS

// ReferenceFile returns a file of expected values from an independent implementation.
func ReferenceFile(t testing.TB, name string) []byte {
	t.Helper()
	data, err := references.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Reference decodes a JSON file of expected values.
func Reference(t testing.TB, name string, into any) {
	t.Helper()
	if err := json.Unmarshal(ReferenceFile(t, name), into); err != nil {
		t.Fatal(err)
	}
}

// Close fails the test unless got is within a relative tolerance of want.
func Close(t testing.TB, what string, got, want, relative float64) {
	t.Helper()
	Within(t, what, got, want, relative*math.Abs(want))
}

// Within fails the test unless got is within an absolute tolerance of want.
// An infinite tolerance fails too: one that is computed, from a standard error
// or from want, becomes infinite along with the value that it should catch.
func Within(t testing.TB, what string, got, want, absolute float64) {
	t.Helper()
	if !(math.Abs(got-want) <= absolute) || math.IsInf(absolute, 0) {
		t.Errorf("%s = %.12g, want %.12g within %.3g", what, got, want, absolute)
	}
}

// AtLeast fails the test unless got reaches a limit. NaN on either side fails.
func AtLeast(t testing.TB, what string, got, limit float64) {
	t.Helper()
	if !(got >= limit) {
		t.Errorf("%s = %.12g, want at least %.12g", what, got, limit)
	}
}

// AtMost fails the test unless got keeps to a limit. NaN on either side fails.
func AtMost(t testing.TB, what string, got, limit float64) {
	t.Helper()
	if !(got <= limit) {
		t.Errorf("%s = %.12g, want at most %.12g", what, got, limit)
	}
}

// NotEmpty returns the cases of a loop, and ends the test if there are none,
// since the loop would then pass without checking anything.
func NotEmpty[S ~[]E, E any](t testing.TB, cases S) S {
	t.Helper()
	if len(cases) == 0 {
		t.Fatalf("an empty %T leaves nothing to check", cases)
	}
	return cases
}

// Long reports whether VOLSWEEP_TEST_LONG asks for the studies at their full
// size, which take minutes.
func Long() bool { return os.Getenv("VOLSWEEP_TEST_LONG") != "" }

// SkipIfShort leaves a costly test out of go test -short. CI runs that on an
// emulated ARM, where arithmetic is tens of times slower, so each numerical
// package must keep some tests against its references that do not call this.
func SkipIfShort(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}
