package history

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// chunk is the number of returns that the statistics take at a time. Each is
// summed on its own, which keeps the totals of a long history accurate.
const chunk = 1024

// Summary describes one history.
type Summary struct {
	MeanAbs  float64
	Variance float64 // about the sample mean, over length − 1
	Restarts int
}

// Summarize reads length returns of a history just started.
func (s *Simulator) Summarize(ctx context.Context, length int) (Summary, error) {
	var buffer [chunk]float64
	var total laneSums
	for done := 0; done < length; done += chunk {
		if done%(64*chunk) == 0 && ctx.Err() != nil {
			return Summary{}, ctx.Err()
		}
		n := min(chunk, length-done)
		s.Read(buffer[:n])
		clear(buffer[n:])
		sumRows(simd.Current(), &total, buffer[:], chunk/vec.Lanes)
	}
	n := float64(length)
	plain, abs, squares := sum(total.plain[:]), sum(total.abs[:]), sum(total.squares[:])
	return Summary{MeanAbs: abs / n, Variance: (squares - plain*plain/n) / (n - 1), Restarts: s.Restarts()}, nil
}

// Averages are time averages over the start of one history, estimated as
// calibration estimates them. The mean, known to be zero, is not removed.
type Averages struct {
	AbsMoment   float64 // e_1
	M           float64 // m_1(t), Eq. 29
	R           float64 // r_1(t), Eq. 28
	RestartRate float64
}

// Average reads a history just started, and returns its averages over each of
// the lengths, which must rise from at least t.
func (s *Simulator) Average(ctx context.Context, lengths []int, t int) ([]Averages, error) {
	lag := t - 1
	room := chunk * (8*lag/chunk + 1)
	padding := vec.Lanes - lag%vec.Lanes                  // so that new returns start on a cache line
	buffer := make([]float64, padding+lag+room)[padding:] // the last lag returns, then new ones
	s.Read(buffer[:lag])
	var total sums
	for _, v := range buffer[:lag] {
		total.abs, total.squares = total.abs+math.Abs(v), total.squares+v*v
	}
	var out []Averages
	done := lag
	for _, length := range lengths {
		for done < length {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			n := min(room-done%block, length-done) // whole blocks are read without a copy
			s.Read(buffer[lag : lag+n])
			total.add(buffer[:lag+n], lag)
			copy(buffer, buffer[n:lag+n])
			done += n
		}
		n, windows := float64(length), float64(length-lag)
		e := total.abs / n
		out = append(out, Averages{
			AbsMoment:   e,
			M:           total.windows / windows / e,
			R:           (total.products/windows - e*e) / (total.squares/n - e*e),
			RestartRate: float64(s.Restarts()) / n,
		})
	}
	return out, nil
}

type sums struct {
	abs, squares float64
	windows      float64 // of |x_(n−lag) + … + x_n|
	products     float64 // of |x_(n−lag) x_n|
}

// add includes x[lag:], whose windows reach back into x[:lag].
func (s *sums) add(x []float64, lag int) {
	rows := (len(x) - lag) / vec.Lanes
	var part laneMoments
	momentRows(simd.Current(), &part, x[lag:], x, rows)
	var windows [vec.Lanes]float64
	windowRows(simd.Current(), windows[:], x[lag:], x, sum(x[:lag]), rows)
	s.abs += sum(part.abs[:])
	s.squares += sum(part.squares[:])
	s.products += sum(part.products[:])
	s.windows += sum(windows[:])
	s.addSingly(x[rows*vec.Lanes:], lag)
}

// addSingly is the plain form of add, which takes what fills no row.
func (s *sums) addSingly(x []float64, lag int) {
	for i, v := range x[lag:] {
		s.abs += math.Abs(v)
		s.squares += v * v
		s.windows += math.Abs(sum(x[i : i+lag+1]))
		s.products += math.Abs(v * x[i])
	}
}
