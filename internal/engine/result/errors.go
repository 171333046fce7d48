package result

import "fmt"

// MissingError reports a result that is absent, or was damaged and has been
// deleted. Computing it again is the remedy.
type MissingError struct {
	Key     Key
	Damaged bool
}

func (e *MissingError) Error() string {
	if e.Damaged {
		return fmt.Sprintf("the stored result %s was damaged", e.Key)
	}
	return fmt.Sprintf("the result %s is not in the store", e.Key)
}

// StoreError is a fault of the store, not of the job: waiting may cure it.
type StoreError struct{ Err error }

func (e *StoreError) Error() string { return "the store failed: " + e.Err.Error() }

func (e *StoreError) Unwrap() error { return e.Err }

// StoreFault marks an error of the store as such; nil stays nil.
func StoreFault(err error) error {
	if err == nil {
		return nil
	}
	return &StoreError{Err: err}
}
