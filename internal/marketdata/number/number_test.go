package number

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestSpellings(t *testing.T) {
	for want, texts := range map[float64][]string{
		1234.5: {"1234.5", "1234,5", "1,234.50", "1.234,5", "1 234,5", "1\u00a0234,5", "1'234.5", "$1,234.5", "1.234,50 €", "USD 1234.5",
			"+1234.5", "1.2345E+03", "1,2345e3", "1.2345K", "１２３４．５", "kr. 1234,5"},
		-0.25:   {"-0.25", "-.25", "−0,25", "(0.25)", "$(0.25)", "-$0.25", "$-0.25", "0.25-", "-25%", "-25 %"},
		1234567: {"1,234,567", "1.234.567", "12,34,567", "1234567.", "1.234567M"},
		0.123:   {"0.123", "0,123"},
	} {
		for _, text := range texts {
			if got, _, err := Parse([]byte(text), Unknown); got != want || err != nil {
				t.Errorf("%q gives %v, %v; want %v", text, got, err, want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, texts := range map[error][]string{
		ErrMissing:   {"", ".", "-", "NA", "null", "NaN", "#N/A", "#DIV/0!", "#N/A N/A", "####"},
		ErrInfinite:  {"inf", "-Infinity", "1e999"},
		ErrAmbiguous: {"1.234", "$12,500"},
		ErrSyntax:    {"about 5", "5 apples", "0x10", "1_000", "1,23,4", "1.2.3", "12 34", "--5", "1e", "2021-03-15", "9:30", "1/2", "#Date", "<5"},
	} {
		for _, text := range texts {
			if got, _, err := Parse([]byte(text), Unknown); !errors.Is(err, want) {
				t.Errorf("%q gives %v, %v; want the error %q", text, got, err, want)
			}
		}
	}
	if _, _, err := Parse([]byte("10,5"), Point); !errors.Is(err, ErrOtherMark) {
		t.Errorf("10,5 with a decimal point gives %v", err)
	}
}

func TestBitsAreThoseOfStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 50_000 {
		text := strconv.FormatFloat(rng.NormFloat64()*math.Pow(10, float64(rng.IntN(24)-4)), 'f', rng.IntN(22)-1, 64)
		want, _ := strconv.ParseFloat(text, 64)
		point, _, _ := Parse([]byte(text), Point)
		comma, _, _ := Parse([]byte(strings.Replace(text, ".", ",", 1)), Comma)
		if point != want || comma != want {
			t.Fatalf("%s gives %v and %v, want %v", text, point, comma, want)
		}
	}
}
