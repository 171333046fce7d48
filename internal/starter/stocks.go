package starter

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Stocks is a made-up market. Each stock is a Student GJR of its own.
type Stocks struct {
	Symbols, Days int // weekdays from the start of 2000
	// Ragged lists every fifth stock late, and delists every seventh. The last
	// one is listed so late that it is too short to study.
	Ragged bool
}

type stock struct {
	garch.Model
	errors          law.Law
	rng             *rand.Rand
	price, variance float64
	first, end      int // the days on which it is listed
}

func (s Stocks) stock(i int) stock {
	rng := random.New(1, "stocks", i)
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	alpha, gamma, persistence, sd := between(0.01, 0.06), between(0.03, 0.12), between(0.95, 0.99), between(0.01, 0.025)
	out := stock{
		Model: garch.Model{
			Mu: 3e-4, Omega: (1 - persistence) * sd * sd,
			Alpha: []float64{alpha}, Gamma: []float64{gamma}, Beta: []float64{persistence - alpha - gamma/2},
		},
		errors: law.NewStudent(between(4.5, 10)), rng: rng, price: between(20, 200), variance: sd * sd, end: s.Days,
	}
	switch number := i + 1; {
	case !s.Ragged:
	case number == s.Symbols:
		out.first = s.Days * 9 / 10
	case number%5 == 0:
		out.first = s.Days / 3
	case number%7 == 0:
		out.end = s.Days * 4 / 5
	}
	return out
}

// Write writes the closing prices as CSV, with a column for each stock.
func (s Stocks) Write(w io.Writer) error {
	out, stocks := bufio.NewWriter(w), make([]stock, s.Symbols)
	line := []byte("date")
	for i := range stocks {
		stocks[i] = s.stock(i)
		line = fmt.Appendf(line, ",SIM%0*d", len(strconv.Itoa(s.Symbols)), i+1)
	}
	date := market.Date(2000, 1, 3)
	for day := range s.Days {
		line = append(append(line, '\n'), date.String()...)
		for i := range stocks {
			line = stocks[i].appendNext(append(line, ','), day)
		}
		if _, err := out.Write(line); err != nil {
			return err
		}
		line, date = line[:0], date.Add(market.Day)
		if date.Std().Weekday() == time.Saturday {
			date = date.Add(2 * market.Day)
		}
	}
	return errors.Join(out.WriteByte('\n'), out.Flush())
}

func (s *stock) appendNext(line []byte, day int) []byte {
	if day < s.first || day >= s.end {
		return line
	}
	e := math.Sqrt(s.variance) * s.errors.Draw(s.rng)
	s.price, s.variance = s.price*math.Exp(s.Mu+e), s.Step(s.variance, e)
	return strconv.AppendFloat(line, s.price, 'g', 6, 64)
}
