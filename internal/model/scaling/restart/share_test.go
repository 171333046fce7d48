package restart

import (
	"testing"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestSearchEndsAlikeHoweverItIsShared(t *testing.T) {
	testenv.SkipIfShort(t)
	x, _ := simulate(oneMonth, 400, 0)
	s := Search{Start: scaling.Model{Memory: 5}, Particles: 20, Seed: 3}
	want, err := Fit(t.Context(), x, s)
	if err != nil {
		t.Fatal(err)
	}
	// The last has rounds to spare, and more parts than there are passes that score the estimate.
	for _, plan := range []struct{ rounds, parts int }{{1, 1}, {3, 2}, {maxRounds + 3, 5}} {
		var before []Share
		for range plan.rounds {
			shares := make([]Share, plan.parts)
			for part := range shares {
				shares[part], err = s.Share(t.Context(), x, before, part, plan.parts)
				if err != nil {
					t.Fatal(err)
				}
			}
			before = shares
		}
		got, err := s.Finish(t.Context(), x, before)
		if err != nil || got != want {
			t.Errorf("%+v: got %+v and %v, want %+v", plan, got, err, want)
		}
	}
}
