package restart

import (
	"math/bits"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// tick counts a step, and turns the rings without a division, which would show in its cost.
func (p *pass) tick() {
	p.steps++
	p.place = nextOf(p.place, len(p.recent))
	if p.steps%64 == 0 {
		p.word = nextOf(p.word, len(p.ring))
	}
	if left := p.steps - p.model.Memory; left > 0 && left%64 == 0 {
		p.memoryWord = nextOf(p.memoryWord, len(p.ring))
	}
}

func nextOf(i, length int) int {
	if i+1 == length {
		return 0
	}
	return i + 1
}

// branchPasts gives the branches their ages and the held word of their marks.
func (p *pass) branchPasts() {
	// Until the memory is full nothing leaves it, and oldAge stands still.
	ageing, leavingBit := uint64(1), uint64(0)
	if p.steps >= p.model.Memory {
		p.hold(p.memoryWord)
		ageing, leavingBit = 1<<32|1, bits.RotateLeft64(1, p.steps-p.model.Memory)
	}
	p.shared[0], p.shared[1], p.shared[2] = ageing, leavingBit, p.bitIn(p.held)
	pastRows(p.level, &p.passArrays, p.places/vec.Lanes)
}

// bitIn returns the present step's bit in a word of the ring, or 0 if it lies in another.
func (p *pass) bitIn(word int) uint64 {
	if p.word != word {
		return 0
	}
	return bits.RotateLeft64(1, p.steps)
}

// hold brings a word of the ring of marks into the arrays.
func (p *pass) hold(word int) {
	if word != p.held {
		copy(p.ring[p.held], p.marks)
		copy(p.marks, p.ring[word])
		p.held = word
	}
}

func (p *pass) probability(step int) float64 {
	word, mask := slot(step, len(p.ring))
	marks := p.ring[word]
	if word == p.held {
		marks = p.marks
	}
	var totals, parts [vec.Lanes]float64
	rows := p.count / vec.Lanes
	markedRows(p.level, totals[:], parts[:], p.weights, marks, []uint64{mask}, rows)
	marked, total := stats.Sum(parts[:]), stats.Sum(totals[:])
	for i := rows * vec.Lanes; i < p.count; i++ {
		total += p.weights[i]
		if marks[i]&mask != 0 {
			marked += p.weights[i]
		}
	}
	return marked / total
}
