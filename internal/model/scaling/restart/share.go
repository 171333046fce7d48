package restart

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/progress"
	"github.com/volsweep/volsweep/internal/numeric/random"
)

// UsualRounds is a number of rounds within which most searches end.
const UsualRounds = 10

// A Share is one part of a round of a search, so that several processors can
// run it. A search is cheap but for its passes, so it is simply replayed from
// their values, and comes to the estimate of [Fit] however it was shared out.
type Share struct {
	Earlier []float64 // the log-likelihoods of all earlier rounds
	Moves   []Move    // that ended those, which spares the replay its minimisations
	Own     []float64 // those of this part
	// Estimate is set, in place of those, if the search had ended before this round.
	Estimate *Estimate
}

var errShareDone = errors.New("the share is done")

// Share runs one of so many parts of a round. It takes all shares of the round
// before in order, or none for the first round.
func (s Search) Share(ctx context.Context, x []float64, before []Share, part, parts int) (Share, error) {
	if len(before) > 0 && before[0].Estimate != nil {
		return before[0], nil
	}
	share := gathered(before)
	e, err := s.resume(ctx, x, &share, func(trials []trial, first int) ([]float64, error) {
		from, to := part*len(trials)/parts, (part+1)*len(trials)/parts
		var err error
		share.Own, err = s.evaluate(ctx, x, trials[from:to], first+from)
		if err != nil {
			return nil, err
		}
		return nil, errShareDone
	})
	if errors.Is(err, errShareDone) {
		return share, nil
	}
	return Share{Estimate: &e}, err
}

// Finish runs all the rounds that are left after one whose shares it takes.
func (s Search) Finish(ctx context.Context, x []float64, before []Share) (Estimate, error) {
	if len(before) > 0 && before[0].Estimate != nil {
		return *before[0].Estimate, nil
	}
	round := 0
	return s.resume(ctx, x, new(gathered(before)), func(trials []trial, first int) ([]float64, error) {
		// How many rounds are left is not known.
		piece := progress.Piece(ctx, round, max(UsualRounds, round+2))
		round++
		return s.evaluate(piece, x, trials, first)
	})
}

// gathered returns what the round after these shares starts from.
func gathered(round []Share) Share {
	if len(round) == 0 {
		return Share{}
	}
	next := Share{Earlier: slices.Clone(round[0].Earlier), Moves: slices.Clone(round[0].Moves)}
	for _, share := range round {
		next.Earlier = append(next.Earlier, share.Own...)
	}
	return next
}

// resume replays the rounds whose values are known, and gives each later one to
// evaluate, with the number of trials before it.
func (s Search) resume(ctx context.Context, x []float64, known *Share, evaluate func(trials []trial, first int) ([]float64, error)) (Estimate, error) {
	done := 0
	return s.run(ctx, x, &known.Moves, func(trials []trial) ([]float64, error) {
		first := done
		done += len(trials)
		if done <= len(known.Earlier) {
			return known.Earlier[first:done], nil
		}
		return evaluate(trials, first)
	})
}

// evaluate runs trials. Their numbers in the search, from first+1, choose their random numbers.
func (s Search) evaluate(ctx context.Context, x []float64, trials []trial, first int) ([]float64, error) {
	if len(trials) == 0 {
		return nil, nil
	}
	var values []float64
	width := abreast(trials[0].particles)
	groups := (len(trials) + width - 1) / width
	for group := range slices.Chunk(trials, width) {
		var rngs []*rand.Rand
		for i := range group {
			rngs = append(rngs, random.New(s.Seed, "likelihood", first+1+len(values)+i))
		}
		own, err := logLikelihoods(progress.Piece(ctx, len(values)/width, groups), group, x, rngs)
		if err != nil {
			return nil, err
		}
		values = append(values, own...)
	}
	return values, nil
}
