// Package random addresses random numbers by (seed, purpose, index), so that a
// path's numbers do not depend on which job or worker draws them.
package random

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// State returns the 256 bits that start the stream at an address. Vector
// kernels seed their own generators from it.
func State(seed uint64, purpose string, index int) [4]uint64 {
	var buffer [64]byte
	address := binary.LittleEndian.AppendUint64(buffer[:0], seed)
	address = binary.LittleEndian.AppendUint64(address, uint64(index))
	sum := sha256.Sum256(append(address, purpose...))
	var state [4]uint64
	for i := range state {
		state[i] = binary.LittleEndian.Uint64(sum[8*i:])
	}
	return state
}

// New returns the stream at an address. It also serves as a gonum Source.
func New(seed uint64, purpose string, index int) *rand.Rand {
	state := State(seed, purpose, index)
	return rand.New(rand.NewPCG(state[0], state[1]))
}
