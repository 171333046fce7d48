// Package number reads numbers as people write them: with either decimal mark,
// thousands marks, currency signs, percent signs and accounting brackets.
package number

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Mark is a decimal mark.
type Mark byte

// The marks.
const (
	Unknown Mark = 0
	Point   Mark = '.'
	Comma   Mark = ','
)

// String returns the mark's name.
func (m Mark) String() string {
	if m == Comma {
		return "comma"
	}
	return "point"
}

func (m Mark) other() Mark { return Point + Comma - m }

// What Parse finds instead of a number.
var (
	ErrMissing   = errors.New("is missing")
	ErrSyntax    = errors.New("is not a number")
	ErrInfinite  = errors.New("is not a finite number")
	ErrAmbiguous = errors.New("reads both with a decimal mark and with a thousands mark")
	ErrOtherMark = errors.New("is written with the other decimal mark")
)

// Parse reads a number whose decimal mark is mark. Given Unknown, it reads only
// what allows one reading, and returns the mark that the text proves, if any.
// Every spelling of one decimal value gives the same bits.
func Parse(text []byte, mark Mark) (float64, Mark, error) {
	if x, ok := plain(text, mark); ok {
		return x, mark, nil
	}
	if len(text) > 1 && text[0] == '-' {
		if x, ok := plain(text[1:], mark); ok {
			return 0 - x, mark, nil // unlike -x, never a negative zero
		}
	}
	if isMissing(text) {
		return 0, mark, ErrMissing
	}
	n, err := undress(string(text))
	if err != nil {
		return 0, mark, err
	}
	x, err := n.value(mark)
	if mark != Unknown {
		if _, other := n.value(mark.other()); errors.Is(err, ErrSyntax) && other == nil {
			err = ErrOtherMark
		}
		return x, mark, err
	}
	y, commaErr := n.value(Comma)
	switch asPoint, asComma := err == nil, commaErr == nil; {
	case asPoint && !asComma:
		mark = Point
	case asComma && !asPoint:
		x, mark, err = y, Comma, nil
	case asPoint && x != y:
		return 0, Unknown, ErrAmbiguous
	}
	return x, mark, err
}

// IsPlain reports whether text is digits with at most one point. It is much
// quicker than a Parse that must weigh both marks.
func IsPlain(text []byte) bool {
	_, ok := plain(text, Point)
	return ok
}

const longestPlain = 32

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// plain reads unsigned digits with at most one decimal mark. Both operands of
// its division are exact, so the quotient is rounded as strconv would round it.
func plain(text []byte, mark Mark) (float64, bool) {
	if len(text) == 0 || len(text) > longestPlain {
		return 0, false
	}
	var mantissa uint64
	decimals := 0
	for i, c := range text {
		switch {
		case c-'0' <= 9:
			mantissa = mantissa*10 + uint64(c-'0')
		case c == byte(mark) && mark != Unknown && decimals == 0 && i < len(text)-1:
			decimals = len(text) - 1 - i
		default:
			return 0, false
		}
	}
	if len(text) <= len(powersOfTen) && mantissa < 1<<53 {
		return float64(mantissa) / powersOfTen[decimals], true
	}
	x, err := strconv.ParseFloat(string(text), 64)
	return x, err == nil
}

var missingWords = map[string]bool{
	"": true, ".": true, "..": true, "...": true, "-": true, "--": true, "---": true, "–": true, "—": true, "?": true,
	"na": true, "n/a": true, "n.a.": true, "n.a": true, "<na>": true, "nan": true, "-nan": true, "nat": true,
	"null": true, "nil": true, "none": true, "missing": true, `\n`: true,
	"nd": true, "n/d": true, "n.d.": true, "k.a.": true, "n.v.": true,
}

// isMissing knows the usual words for no value, and spreadsheet errors such as #N/A.
func isMissing(text []byte) bool {
	if len(text) > 1 && text[0] == '#' {
		return text[1] == '#' || text[1] == 'N' || bytes.ContainsAny(text, "!?/")
	}
	return len(text) <= len("missing") && missingWords[string(bytes.ToLower(text))]
}

// bare is a number without its signs and units.
type bare struct {
	digits   string // with decimal and thousands marks
	exponent int
	negative bool
}

var (
	magnitudes = map[string]int{"%": -2, "k": 3, "K": 3, "M": 6, "B": 9, "bn": 9, "Mio": 6, "Mio.": 6, "Mrd": 9, "Mrd.": 9}
	currencies = strings.Fields(`USD EUR GBP GBp GBX JPY CHF CAD AUD NZD CNY HKD SGD INR KRW SEK NOK DKK PLN CZK HUF
		RUB TRY BRL MXN ZAR USDT US$ R$ C$ A$ HK$ kr kr. Kr zł Kč Ft Fr. Rs Rs.`)
)

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// undress takes off what surrounds the digits.
func undress(text string) (bare, error) {
	var n bare
	text = strings.TrimSpace(norm.NFKC.String(text))
	text = strings.ReplaceAll(strings.ReplaceAll(text, "−", "-"), "–", "-")
	first, last := strings.IndexFunc(text, isDigit), strings.LastIndexFunc(text, isDigit)
	if first < 0 {
		if word := strings.ToLower(strings.TrimLeft(text, "+-")); word == "inf" || word == "infinity" || word == "∞" {
			return n, ErrInfinite
		}
		return n, ErrSyntax
	}
	if first > 0 && (text[first-1] == '.' || text[first-1] == ',') && !isCurrency(text[:first]) {
		first--
	}
	before, after := text[:first], text[last+1:]
	n.digits = text[first : last+1]
	if after == "." {
		n.digits, after = n.digits+after, ""
	}
	if i := strings.IndexAny(n.digits, "eE"); i >= 0 {
		exponent, err := strconv.ParseInt(n.digits[i+1:], 10, 16)
		if err != nil {
			return n, ErrSyntax
		}
		n.digits, n.exponent = n.digits[:i], int(exponent)
	}
	switch {
	case strings.Contains(before, "(") && strings.Contains(after, ")"):
		n.negative, before, after = true, strings.Replace(before, "(", "", 1), strings.Replace(after, ")", "", 1)
	case strings.Contains(before, "-"):
		n.negative, before = true, strings.Replace(before, "-", "", 1)
	case after == "-":
		n.negative, after = true, ""
	default:
		before = strings.TrimPrefix(before, "+")
	}
	before, after = strings.TrimSpace(before), strings.TrimSpace(after)
	if exponent, ok := magnitudes[after]; ok {
		n.exponent, after = n.exponent+exponent, ""
	}
	if before != "" && !isCurrency(before) || after != "" && !isCurrency(after) {
		return n, ErrSyntax
	}
	return n, nil
}

func isCurrency(text string) bool {
	runes := []rune(text)
	return len(runes) == 1 && unicode.Is(unicode.Sc, runes[0]) || slices.Contains(currencies, text)
}

// value reads the digits with the given decimal mark; Unknown stands for Point.
func (n bare) value(mark Mark) (float64, error) {
	if mark == Unknown {
		mark = Point
	}
	whole, fraction, _ := strings.Cut(n.digits, string(rune(mark)))
	whole, ok := ungroup(whole, mark.other())
	if !ok || !allDigits(fraction) {
		return 0, ErrSyntax
	}
	x, err := strconv.ParseFloat(whole+"."+fraction+"e"+strconv.Itoa(n.exponent), 64)
	switch {
	case math.IsInf(x, 0):
		return 0, ErrInfinite
	case err != nil:
		return 0, ErrSyntax
	case n.negative && x != 0:
		return -x, nil
	}
	return x, nil
}

func allDigits(text string) bool { return strings.TrimLeftFunc(text, isDigit) == "" }

// ungroup removes thousands marks, provided that they stand where such marks
// do: before threes, or before twos and a last three as in India.
func ungroup(whole string, mark Mark) (string, bool) {
	if allDigits(whole) {
		return whole, true
	}
	for _, separator := range []string{string(rune(mark)), " ", "'", "’"} {
		groups := strings.Split(whole, separator)
		if len(groups) == 1 {
			continue
		}
		head, tail := groups[0], groups[len(groups)-1]
		ok := head != "" && len(head) <= 3 && head[0] != '0' && len(tail) == 3
		for _, group := range groups[1 : len(groups)-1] {
			ok = ok && (len(group) == 3 || len(group) == 2 && separator == "," && len(head) <= 2)
		}
		whole = strings.Join(groups, "")
		return whole, ok && allDigits(whole)
	}
	return "", false
}
