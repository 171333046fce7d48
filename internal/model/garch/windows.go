package garch

import "context"

// Window is the returns [From, To).
type Window struct{ From, To int }

// FitWindows fits each window of y. The only error is the context's.
func (s Spec) FitWindows(ctx context.Context, y []float64, windows []Window) ([]Estimate, error) {
	fits := make([]Estimate, len(windows))
	for i, w := range windows {
		var err error
		fits[i], err = s.Fit(ctx, y[w.From:w.To])
		if err != nil {
			return nil, err
		}
	}
	return fits, nil
}
