package kind

import (
	"bytes"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/result"
)

func TestEncodeIsPlainJSON(t *testing.T) {
	task := Task{Kind: "a.b", Method: 2, Step: "finish", Args: []byte(`{"X":"<é>"}`), Seed: math.MaxInt64}
	for _, run := range []Run{{"first", nil, []result.Key{{1}}}, {"second", []string{"t", "u"}, []result.Key{{2}, {3, 255}}}, {}} {
		if got, want := task.Encode(), marshal(task); !bytes.Equal(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		task.After = append(task.After, run)
	}
}

func TestTypesThatWouldLoseAFieldAreRefused(t *testing.T) {
	type inner struct{ X int }
	type other struct{ X int }
	for name, declare := range map[string]func(){
		"unexported": func() { mustSurvive[[]struct{ x int }](false) },
		"shadowed": func() {
			mustSurvive[struct {
				inner
				other
			}](false)
		},
		"embedded, for gob": func() { mustSurvive[struct{ inner }](true) },
		"map":               func() { mustSurvive[map[int]int](true) },
	} {
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("%s was accepted", name)
				}
			}()
			declare()
		}()
	}
}
