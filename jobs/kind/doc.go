// Package kind is all that the author of a kind of stage needs. The built-in
// kinds use it too. Give the result of [Define] to volsweep.Main, and the kind
// works in every command, on one machine or many.
//
// A stage's grid makes cells. A cell is the jobs that its Plan adds, each of
// which runs a [Step], and then one job that runs Finish. A cell's [Table] is
// the rows of its jobs in the order of the plan, and then those of Finish.
//
// # Jobs are reused
//
// A job's key hashes the kind, its method version, the step, the arguments, the
// seed, the data and the keys of the jobs that it waits for. A job whose key is
// in the store does not run again. So:
//
//   - Let a result depend on nothing else: not on the clock, the order of a map
//     or goroutines. Take random numbers from [Inputs.Rand].
//   - Give a job only the arguments that it needs, so that cells and sweeps share it.
//     If it reads only a stretch of the data, say so with [Step.AddOn].
//   - Raise Method whenever a change to the code alters a result.
//
// Size a job at 0.1 to 10 seconds, and let a long loop watch [Inputs.Context].
//
// # Parameters
//
// A field of the parameters' struct is a parameter when it has a `key` tag. The
// tags are the only source of defaults, checks and documentation:
//
//	key      its name in a spec
//	doc      one or two sentences
//	default  the value as a spec would give it; without one, a parameter is
//	         required unless it is a pointer or a bool
//	min, max, above, below
//	         inclusive and exclusive limits, of each item for a list
//	enum     the allowed words, separated by commas
//	only     when the parameter is used: "model=garch|gjr", with "," for and
//	         and ";" for or. Elsewhere it is zero, and giving it is an error.
//	file     "forecasts", on a [Source] that names a user's file instead of a table
//	of       its subject, if it helps to say which model a cell is. Through `each`
//	         its value reaches a later parameter with the same key and subject.
//	         The subject "training" says where the test of a Backtest begins.
//
// A field may be an int, float64, bool, string, time.Duration,
// encoding.TextUnmarshaler or [Source]; a pointer to one of those; or a slice
// of numbers, strings or Sources. Embedded structs are flattened, and pass on their
// own `only` tag, and `of` to the fields that have none.
//
// A string type may take its words from a list in the code. Its method
// Words() []string then stands for `enum`. If it also has Uses() []string, the
// parameters that a word lists are used only with the words that list them.
//
// # Rows
//
// A field of a row's struct is a column when it has a `col` tag with its name,
// and `doc` describes it. The name may be followed by:
//
//	,key    the column tells rows apart, and follows a row through `each`
//	,param  it repeats the parameter of that name, and stands for its grid column
//
// A field may be an int, int64, float64, bool, string, market.Time or a type
// based on one of those; or a *int or *bool. NaN, infinities, nil and
// market.NoTime are written as null. Embedded structs are flattened.
package kind
