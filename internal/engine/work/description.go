package work

import (
	"encoding/hex"
	"encoding/json"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/result"
)

// Description is all that a job depends on. The hash of its JSON is the job's key.
type Description struct {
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

// Encode returns the description's JSON. It appends the keys itself, because a last
// job may wait for a million, which json.Marshal would hold three times over.
func (d Description) Encode() []byte {
	runs := d.After
	d.After = nil
	out := marshal(d)
	if runs == nil {
		return out
	}
	out = append(out[:len(out)-len("}")], `,"after":[`...)
	for _, run := range runs {
		head := marshal(Run{Step: run.Step, Tables: run.Tables})
		out = slices.Grow(out, len(head)+len(run.Keys)*(2*len(result.Key{})+len(`"",`)))
		out = append(append(out, head[:len(head)-len("null}")]...), '[')
		for _, key := range run.Keys {
			out = append(hex.AppendEncode(append(out, '"'), key[:]), `",`...)
		}
		out = append(out[:len(out)-len(",")], "]},"...)
	}
	return append(out[:len(out)-len(",")], "]}"...)
}

func marshal(value any) []byte {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err) // a description's raw parts came from json.Marshal
	}
	return encoded
}
