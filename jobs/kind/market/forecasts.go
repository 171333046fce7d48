package market

// Forecast is a user's own forecast of one return at one level. A number that
// the file does not give is NaN.
type Forecast struct {
	Time     Time    `col:"time"`  // NoTime in a file without dates
	T        int     `col:"t"`     // there, the number of the return from 1; else 0
	Level    float64 `col:"level"` // the probability of a return below VaR
	VaR      float64 `col:"var"`   // a quantile of the return, so negative in the lower tail
	ES       float64 `col:"es"`
	LogScore float64 `col:"log_score"`
	Realized float64 `col:"realized"`
}

// Dating says which return the time of a [Forecast] is that of.
type Dating string

// The datings. Where a user has declared neither, it is empty and means ByTarget.
const (
	ByTarget Dating = "target" // the one that is forecast, or the last of a sum
	ByOrigin Dating = "origin" // the last one that the forecast had seen
)

// Forecasts is one series of a user's forecasts, in rising time and then rising level.
type Forecasts struct {
	Rows  []Forecast
	Dated Dating
	// Multiply is the factor that the user declared, or 1. It has been applied to the Rows.
	Multiply float64
}
