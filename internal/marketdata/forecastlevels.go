package marketdata

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/words"
)

var levelInName = regexp.MustCompile(`^(\D*?)(\.?\d+(?:[.,_]\d+)?(?:e-\d+)?) ?(%|pct|percent)?(\D*)$`)

// splitLevel takes the level out of a name such as VaR_97.5%.
func splitLevel(name string) (key, level string) {
	parts := levelInName.FindStringSubmatch(words.Fold(name))
	if parts == nil {
		return words.Key(name), ""
	}
	level = strings.TrimPrefix(parts[2], ".") // R writes a point for any sign, as in VaR.99
	if parts[3] != "" {
		level += "%"
	}
	return words.Key(parts[1] + parts[4]), level
}

var (
	errNoLevel = errors.New("is not a level; write it as 0.01 or 1%")
	pointless  = regexp.MustCompile(`^9\d[1-9]$`) // 975 for 97.5
	padded     = regexp.MustCompile(`^0\d\d+$`)   // 001 may be 0.01 or 0.001
)

func plainLevel(text string) string {
	return strings.NewReplacer(",", ".", "_", ".", " ", "").Replace(words.Fold(text))
}

// parseLevel reads 0.01, 1%, 1, 01 and 0_01 alike.
func parseLevel(text string) (float64, error) {
	digits, percent := strings.CutSuffix(plainLevel(text), "%")
	x, err := strconv.ParseFloat(digits, 64)
	switch {
	case pointless.MatchString(digits):
		x /= 1000
	case percent || x >= 1:
		x /= 100
	}
	x = roundLevel(x)
	if err != nil || padded.MatchString(digits) || !(x > 0 && x < 1) {
		return 0, errNoLevel
	}
	return x, nil
}

// roundLevel removes what arithmetic such as 1 − 0.99, or single precision, leaves in a level.
func roundLevel(x float64) float64 { return math.Round(x*1e7) / 1e7 }

// levelReader reads the levels of a file, which must agree on whether 0.5 is a fraction or a percentage.
type levelReader struct {
	known             map[string]float64
	fraction, percent string // an example of each that has no percent sign
}

func (r *levelReader) read(text string) (float64, error) {
	if level, ok := r.known[text]; ok {
		return level, nil
	}
	level, err := parseLevel(text)
	if err != nil {
		return 0, err
	}
	bare, err := strconv.ParseFloat(plainLevel(text), 64)
	if err == nil && bare < 1 {
		r.fraction = cmp.Or(r.fraction, text)
	} else if err == nil {
		r.percent = cmp.Or(r.percent, text)
	}
	if r.fraction != "" && r.percent != "" {
		return 0, fmt.Errorf("leaves the levels in doubt, since %s looks like a fraction and %s like a percentage; write them all as fractions", r.fraction, r.percent)
	}
	r.known[text] = level
	return level, nil
}
