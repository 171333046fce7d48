package marketdata

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// codes is the option missing: what a file writes for no value.
type codes struct {
	texts   map[string]bool // in lower case
	numbers []float64
	none    bool // the customary codes are values
}

func (s *settings) parseMissing() error {
	s.codes.texts = map[string]bool{}
	for _, code := range s.Missing {
		code = strings.ToLower(strings.TrimSpace(code))
		x, err := strconv.ParseFloat(strings.Replace(code, ",", ".", 1), 64)
		switch {
		case code == "":
			return errors.New("a code in the list is empty")
		case code == "none":
			s.codes.none = true
		case err == nil && !math.IsNaN(x) && !math.IsInf(x, 0):
			s.codes.numbers = append(s.codes.numbers, x)
		default:
			s.codes.texts[code] = true
		}
	}
	return nil
}

func (c *codes) names(text []byte) bool {
	return len(c.texts) > 0 && c.texts[strings.ToLower(string(text))]
}

// isLetter knows the codes of CRSP, SAS and Stata: C, .C and .c.
func (c *codes) isLetter(text []byte) bool {
	switch {
	case c.none:
	case len(text) == 1:
		return 'A' <= text[0] && text[0] <= 'Z'
	case len(text) == 2 && text[0] == '.':
		return (text[1]|' ')-'a' < 26 || text[1] == '_'
	}
	return false
}

// The customary numbers for no value. CRSP's may also be true losses in percent.
var (
	nines     = []float64{-99.9, -99.99, -99.999, -999, -999.9, -999.99, -9999, -9999.99, -99999, -999999}
	crspCodes = []float64{-44, -55, -66, -77, -88, -99}
)

// ninesInFractions is what -99.99 becomes when percentages are divided by 100. It may be a true loss.
const ninesInFractions = -0.9999

// isAmong compares in single precision, because -99.99 that was once stored so comes back as -99.98999786.
func isAmong(x float64, codes ...float64) bool {
	return slices.ContainsFunc(codes, func(code float64) bool { return float32(code) == float32(x) })
}

func (c *codes) isCustomary(x float64) bool {
	return !c.none && (x <= crspCodes[0] && (isAmong(x, nines...) || isAmong(x, crspCodes...)) || isAmong(x, ninesInFractions))
}

// findCodes returns the customary codes that are no values of this series. A price
// or level cannot be one. A return is a code only if it lies below all other
// returns, and one that may be true only if it also comes twice or the others rule that out.
func (b *seriesBuilder) findCodes(ctx context.Context) (map[float64]bool, error) {
	counts, isCode := map[float64]int{}, map[float64]bool{}
	var others []float64
	err := b.each(ctx, func(r *record) error {
		if b.codes.isCustomary(r.value) {
			counts[r.value]++
		} else if !math.IsNaN(r.value) {
			others = append(others, r.value)
		}
		return nil
	})
	lowest, size := slices.Min(append(others, 0)), typicalSize(others)
	for x, n := range counts {
		isImpossible := isAmong(x, nines...) || x < -1 && size < largestFraction
		isCode[x] = b.meaning.Type != market.Returns || x < lowest && (isImpossible || n > 1)
	}
	return isCode, err
}

// largestFraction is the typical size above which returns must be in percent.
const largestFraction = 0.25

// typicalSize is the median size of the values other than zero, or 0.
func typicalSize(values []float64) float64 {
	var sizes []float64
	for _, x := range values {
		if x != 0 {
			sizes = append(sizes, math.Abs(x))
		}
	}
	if sizes == nil {
		return 0
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

// dropCode counts a row whose value is a code.
func (d *dataset) dropCode(x float64) {
	if d.dropped == nil {
		d.dropped = map[float64]int{}
	}
	d.dropped[x]++
	d.summary.Dropped.Missing++
}

// noteCodes returns how many rows the note accounts for.
func (d *dataset) noteCodes() (rows int) {
	var found []string
	for _, x := range slices.Backward(slices.Sorted(maps.Keys(d.dropped))) {
		found, rows = append(found, fmt.Sprintf("%v in %s", x, words.Count(d.dropped[x], "row"))), rows+d.dropped[x]
	}
	if rows > 0 {
		d.summary.note("dropped the code for a missing value (%s); missing: none takes it for a value", strings.Join(found, ", "))
	}
	return rows
}

// noteImpossible warns of returns that were kept although they look like codes, or
// lose more than everything in the unit that the others suggest.
func (s *Summary) noteImpossible(returns []float64, c *codes) {
	const typicalPercent, farOut = 20, 100
	lowest, highest := slices.Min(returns), slices.Max(returns)
	if lowest > -1 && !c.isCustomary(lowest) && highest < -nines[0] {
		return
	}
	// A code may fill most of the rows, so the extremes have no say in the size.
	others := slices.DeleteFunc(slices.Clone(returns), func(x float64) bool { return x == lowest || x == highest && x >= -nines[0] })
	size := cmp.Or(typicalSize(others), typicalSize(returns))
	found := slices.DeleteFunc(slices.Clone(returns), func(x float64) bool {
		isLoss := x <= -1 && -x > farOut*size || x <= -100 && size < typicalPercent
		isCode := x == lowest && c.isCustomary(x) || x > farOut*size/typicalPercent && slices.Contains(nines, -x)
		return !isLoss && !isCode
	})
	if len(found) > 0 {
		s.note("kept %s that can hardly be true, such as %v; if that is a code, set missing: %[2]v", words.Count(len(found), "return"), found[0])
	}
}
