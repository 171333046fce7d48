package marketdata

import "errors"

// ErrTooFew marks the fault of a series that is sound but has no value to
// give, such as a stock that was delisted before the date in from.
var ErrTooFew = errors.New("too few values")

// tooFew marks an error as ErrTooFew, and leaves its text alone.
type tooFew struct{ error }

func (e tooFew) Unwrap() []error { return []error{e.error, ErrTooFew} }
