package sweep

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/storage"
)

const (
	arithmeticName        = "arithmetic.json"
	arithmeticMarks Marks = "marks/arithmetic"
)

type arithmeticRecord struct {
	Class string `json:"class"`
}

// ArithmeticError refuses to add results to those of another class of processor.
type ArithmeticError struct {
	Store, Class string
}

func (e *ArithmeticError) Error() string {
	return fmt.Sprintf("the store %s holds results in %s arithmetic, and this machine's is %s, which differs in the last digits; "+
		"compute on machines of the store's class, or give these another --store", e.Store, e.Class, simd.Arithmetic())
}

// Arithmetic returns the class of a store's results, or "" while none is recorded.
func Arithmetic(ctx context.Context, store storage.Store) (string, error) {
	record, err := Load[arithmeticRecord](ctx, store, arithmeticName)
	if record == nil {
		return "", err
	}
	return record.Class, err
}

// CheckArithmetic returns an ArithmeticError if a store has a class, and it is not this machine's.
func CheckArithmetic(ctx context.Context, store storage.Store) (recorded bool, _ error) {
	class, err := Arithmetic(ctx, store)
	if class != "" && class != simd.Arithmetic() {
		return true, &ArithmeticError{Store: store.String(), Class: class}
	}
	return class != "", err
}

// ClaimArithmetic is CheckArithmetic, but gives a store without a class this
// machine's. Of workers that start together, as Slurm's do, one class wins.
func ClaimArithmetic(ctx context.Context, store storage.Store) error {
	for {
		if recorded, err := CheckArithmetic(ctx, store); recorded || err != nil {
			return err
		}
		rivals, err := claimUnlessRivalled(ctx, store)
		if err != nil || len(rivals) == 0 {
			return err
		}
		if err := Outwait(ctx, store, rivals); err != nil {
			return err
		}
		// Both sides have stepped back, and chance decides who returns first.
		if err := Pause(ctx, rand.N(time.Second)); err != nil {
			return err
		}
	}
}

func claimUnlessRivalled(ctx context.Context, store storage.Store) (rivals []Mark, _ error) {
	class := simd.Arithmetic()
	remove, err := arithmeticMarks.Leave(ctx, store, class)
	defer remove()
	if err != nil {
		return nil, err
	}
	marks, err := arithmeticMarks.List(ctx, store)
	rivals = slices.DeleteFunc(marks, func(m Mark) bool { return m.Label == class })
	if err != nil || len(rivals) > 0 {
		return rivals, err
	}
	// A rival may have come and gone since the first look.
	if recorded, err := CheckArithmetic(ctx, store); recorded || err != nil {
		return nil, err
	}
	return nil, Save(ctx, store, arithmeticName, storage.Durable, arithmeticRecord{Class: class})
}
