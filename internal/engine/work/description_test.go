package work

import (
	"bytes"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/result"
)

func TestEncodeIsPlainJSON(t *testing.T) {
	description := Description{Kind: "a.b", Method: 2, Step: "finish", Args: []byte(`{"X":"<é>"}`), Seed: math.MaxInt64}
	for _, run := range []Run{
		{Step: "first", Tables: nil, Keys: []result.Key{{1}}},
		{Step: "second", Tables: []string{"t", "u"}, Keys: []result.Key{{2}, {3, 255}}}, {},
	} {
		if got, want := description.Encode(), marshal(description); !bytes.Equal(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		description.After = append(description.After, run)
	}
}
