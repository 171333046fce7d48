package random

import "testing"

// Seeded output is a promise: stored results are reused across releases.
func TestStateIsTheSHA256OfItsAddress(t *testing.T) {
	want := [4]uint64{0x5174e5abe230a0f5, 0x3fc00398a156231c, 0xaaf373f7e30541ce, 0x8e76c6f45fd13630}
	if got := State(1, "paths", 2); got != want {
		t.Errorf("got %#x", got)
	}
}

func TestAddressesGiveDifferentStreams(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(10) {
		for index := range 10 {
			seen[New(seed, "a", index).Uint64()] = true
			seen[New(seed, "b", index).Uint64()] = true
		}
	}
	if len(seen) != 200 {
		t.Errorf("%d distinct first draws of 200", len(seen))
	}
}
