// Package solve finds roots and bounded minima, and names how a fit ended.
package solve

// Status says how a fit ended. A fit that fails is a row with its status,
// never a failed job.
type Status string

// The statuses.
const (
	OK           Status = "ok"
	Boundary     Status = "boundary"      // converged with a parameter at its limit
	NotConverged Status = "not_converged" // the best point found before giving up
	Degenerate   Status = "degenerate"    // the data cannot identify the model
	Constant     Status = "constant"      // the past does not move the forecast, so the fit is a constant
	TooShort     Status = "too_short"
)
