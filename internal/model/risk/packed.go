package risk

import (
	"encoding/binary"
	"errors"
	"math"
)

// Packed is forecasts, all at the same levels, on their way between jobs. It
// travels as plain 64-bit words: gob would take longer over them than the
// forecasts took to make.
type Packed []Forecast

const wordsInForecast, wordsInTail = 4, 2

// MarshalBinary implements encoding.BinaryMarshaler.
func (p Packed) MarshalBinary() ([]byte, error) {
	if len(p) == 0 {
		return nil, nil
	}
	levels := len(p[0].Tails)
	data := make([]byte, 0, 8*(2+len(p)*(wordsInForecast+wordsInTail*levels+len(p[0].Noise))))
	put := func(values ...float64) {
		for _, v := range values {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
		}
	}
	put(float64(len(p)), float64(levels))
	for _, f := range p {
		put(float64(f.Origin), f.Realized, f.LogScore)
		put(float64(len(f.Noise)))
		put(f.Noise...)
		for _, t := range f.Tails {
			put(t.VaR, t.ES)
			if f.Simulated() {
				put(t.VaRSE, t.ESSE)
			}
		}
	}
	return data, nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (p *Packed) UnmarshalBinary(data []byte) error {
	*p = nil
	if len(data) == 0 {
		return nil
	}
	short := false
	next := func() float64 {
		if len(data) < 8 {
			short = true
			return 0
		}
		word := binary.LittleEndian.Uint64(data)
		data = data[8:]
		return math.Float64frombits(word)
	}
	*p = make(Packed, int(next()))
	levels := int(next())
	tails := make([]Tail, len(*p)*levels)
	for k := range *p {
		f := Forecast{Origin: int(next()), Realized: next(), LogScore: next(), Tails: tails[k*levels:][:levels:levels]}
		f.Noise = make(noise, int(next()))
		for i := range f.Noise {
			f.Noise[i] = next()
		}
		for i := range f.Tails {
			f.Tails[i] = Tail{VaR: next(), ES: next(), VaRSE: math.NaN(), ESSE: math.NaN()}
			if f.Simulated() {
				f.Tails[i].VaRSE, f.Tails[i].ESSE = next(), next()
			}
		}
		(*p)[k] = f
	}
	if short {
		return errors.New("the packed forecasts end in the middle of one")
	}
	return nil
}
