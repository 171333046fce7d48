package restart

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

func (p *pass) findGains() {
	ages := p.ages[:p.count]
	// The last particle is the oldest, and every oldAge was once an age.
	p.inverse.at(int(uint32(ages[len(ages)-1])) + 1)
	lookUp(p.gains, p.leavingGains, p.inverse.table[:cap(p.inverse.table)], p.ages[:p.places])
}

// lookUp is the loop of findGains, for a multiple of four ages. The table's length is a
// power of two, so that a mask does for a check of bounds. Inlined, it would run out of registers.
//
//go:noinline
func lookUp(gains, leavingGains, table []float64, ages []uint64) {
	gains, leavingGains = gains[:len(ages)], leavingGains[:len(ages)]
	last := uint64(len(table) - 1)
	_ = table[last]
	for i := 0; i < len(ages)-3; i += 4 {
		gains[i], leavingGains[i] = table[(ages[i]+1)&last], table[ages[i]>>32&last]
		gains[i+1], leavingGains[i+1] = table[(ages[i+1]+1)&last], table[ages[i+1]>>32&last]
		gains[i+2], leavingGains[i+2] = table[(ages[i+2]+1)&last], table[ages[i+2]>>32&last]
		gains[i+3], leavingGains[i+3] = table[(ages[i+3]+1)&last], table[ages[i+3]>>32&last]
	}
}

// spread gives the branches their spreads, and leaves log₂(1+Y²/S) in place of their weights.
func (p *pass) spread(x float64) {
	spreadRows(p.level, &p.passArrays, x, p.leaving, p.model.Beta*p.model.Beta, p.places/(2*vec.Lanes))
}

// findTotal follows spread. It weighs the branches on a scale at which their total does not vanish.
func (p *pass) findTotal(x float64) {
	half := (p.model.Alpha + float64(min(p.steps, p.model.Memory))) / 2
	if p.steps <= p.model.Memory {
		p.logScale = studentScale(half)
	}
	// Weights are relative to a return of zero, unless they would then vanish.
	shift := 0.0
	p.total = p.weigh(half+0.5, shift)
	if p.total < 1e-100 {
		shift = p.largestExponent(x, half+0.5)
		p.leaving = 0 // it has left
		p.spread(x)
		p.total = p.weigh(half+0.5, shift)
	}
	p.logRest += p.logScale + shift*math.Ln2
}

// weigh follows spread. It gives the branches their weights over 2^shift, and returns the total.
func (p *pass) weigh(power, shift float64) float64 {
	weightRows(p.level, &p.passArrays, power, shift, p.chance, p.places/(2*vec.Lanes))
	t := p.row[:vec.Lanes]
	return ((t[0] + t[1]) + (t[2] + t[3])) + ((t[4] + t[5]) + (t[6] + t[7]))
}

// largestExponent returns the greatest log₂ of (1+Y²/S)^(−power) among the branches that can happen.
func (p *pass) largestExponent(x, power float64) float64 {
	least := math.Inf(1)
	for i, spread := range p.spreads[:p.count] {
		y := x * p.gains[i]
		if p.chance > 0 {
			least = min(least, x*x/spread)
		}
		if p.chance < 1 {
			least = min(least, y*y/spread)
		}
	}
	return -power * math.Log2(1+least)
}
