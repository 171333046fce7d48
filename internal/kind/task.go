package kind

import (
	"encoding/json"

	"github.com/volsweep/volsweep/internal/result"
)

// Task describes one job in full. The hash of its JSON is the job's key.
type Task struct {
	Kind   string          `json:"kind"`
	Method int             `json:"method"`
	Step   string          `json:"step"`
	Args   json.RawMessage `json:"args"`
	Seed   uint64          `json:"seed"`
	Data   json.RawMessage `json:"data,omitempty"`
	After  []Run           `json:"after,omitempty"`
}

// Run is consecutive jobs of one step.
type Run struct {
	Step   string       `json:"step"`
	Tables []string     `json:"tables,omitempty"` // those to which the jobs emit rows
	Keys   []result.Key `json:"keys"`
}

// Encode returns the task's JSON.
func (t Task) Encode() []byte {
	encoded, err := json.Marshal(t)
	if err != nil {
		panic(err) // its raw parts came from json.Marshal
	}
	return encoded
}
