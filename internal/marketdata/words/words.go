// Package words compares the words in users' files and quotes them in messages.
package words

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Fold returns text in lower case, without accents, and with the plain form of
// full-width and other compatibility characters.
func Fold(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= utf8.RuneSelf && unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
}

// Key returns the folded letters and digits of a name, so that "Adj. Close",
// "adj_close" and "<ADJCLOSE>" are equal.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, Fold(name))
}

// Quote returns text in quotes, cut short and safe to print on a terminal.
func Quote(text string) string {
	const most = 60
	if len(text) > most {
		text = strings.ToValidUTF8(text[:most], "") + "…"
	}
	return strconv.Quote(text)
}

// List quotes the first few names and counts the rest.
func List(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, Quote(name))
	}
	list := strings.Join(quoted, ", ")
	if len(names) > most {
		list += fmt.Sprintf(" and %d more", len(names)-most)
	}
	return list
}

// Count returns "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Speller suggests names for one that was not found.
type Speller struct{ names, keys []string }

// NewSpeller returns a speller that prefers the earlier of equally near names.
func NewSpeller(names []string) Speller {
	s := Speller{names: names}
	for _, name := range names {
		s.keys = append(s.keys, Key(name))
	}
	return s
}

// Nearest returns up to three names that begin and end most like name.
func (s Speller) Nearest(name string) []string {
	const most = 3
	key := Key(name)
	var nearest []string
	best := math.MinInt
	for i, other := range s.keys {
		shared := sharedEnds(key, other)
		score := 3*shared - max(len(key), len(other))
		switch {
		case 2*shared < len(key) || shared == 0:
		case score > best:
			best, nearest = score, []string{s.names[i]}
		case score == best && len(nearest) < most:
			nearest = append(nearest, s.names[i])
		}
	}
	return nearest
}

// sharedEnds counts the bytes that two texts share at their start and at their end.
func sharedEnds(a, b string) int {
	shorter, start, end := min(len(a), len(b)), 0, 0
	for start < shorter && a[start] == b[start] {
		start++
	}
	for start+end < shorter && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	return start + end
}
