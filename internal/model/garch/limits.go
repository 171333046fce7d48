package garch

import (
	"fmt"
	"math"
	"strings"
)

// onLimit is the distance from a limit that rounding can explain.
const onLimit = 1e-10

// limits names the parameters of a fit that lie on a limit of the search.
type limits []string

func (l *limits) add(name string, value float64, bounds ...float64) {
	for _, bound := range bounds {
		if math.Abs(value-bound) < onLimit {
			*l = append(*l, name)
			return
		}
	}
}

// addOmega counts an ω that is merely close, since ln ω nears its limit too slowly to touch it.
func (l *limits) addOmega(omega float64) {
	if omega < 100*MinOmega || omega > 0.99*MaxOmega {
		*l = append(*l, "omega")
	}
}

// lagged adds the lag to the name of a term that has several.
func lagged(name string, i, lags int) string {
	if lags == 1 {
		return name
	}
	return fmt.Sprintf("%s[%d]", name, i+1)
}

// atLimits adds what the mean and the law have at a limit to the recursion's own.
func (m *Model) atLimits(own limits) string {
	for _, ar := range m.AR {
		own.add("ar", ar, -maxAR, maxAR)
	}
	for i, shape := range m.Errors.Family().Shapes {
		own.add(shape.Name, m.Shapes[i], shape.Low, shape.High)
	}
	return strings.Join(own, ", ")
}
