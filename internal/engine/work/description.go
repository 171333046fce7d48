package work

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/result"
)

// Description is all that a job depends on. The hash of its JSON, less Where,
// is the job's key.
type Description struct {
	Kind   string          `json:"kind"`
	Method int             `json:"method"`
	Step   string          `json:"step"`
	Args   json.RawMessage `json:"args"`
	Seed   uint64          `json:"seed"`
	Data   json.RawMessage `json:"data,omitempty"`
	Where  *Where          `json:"where,omitempty"`
	After  []Run           `json:"after,omitempty"`
}

// Where locates the Part that a job reads. Its Data is then a partData, which
// says what the part holds, whichever file it is found in.
type Where struct {
	Source   json.RawMessage
	From, To int
}

type partData struct {
	Columns []string
	Data    *AsData
	Content
}

// Key returns the job's key.
func (d Description) Key() result.Key {
	d.Where = nil
	return result.KeyOf(d.Encode())
}

// data returns what the job may read, or nil.
func (d Description) data() (source *Source, _ error) {
	if d.Data == nil {
		return nil, nil
	}
	if d.Where == nil {
		err := json.Unmarshal(d.Data, &source)
		return source, err
	}
	var keyed partData
	source = new(Source)
	err := errors.Join(json.Unmarshal(d.Where.Source, source), json.Unmarshal(d.Data, &keyed))
	source.Columns, source.Data = keyed.Columns, keyed.Data
	source.Part = &Part{From: d.Where.From, To: d.Where.To, Content: keyed.Content}
	return source, err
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
