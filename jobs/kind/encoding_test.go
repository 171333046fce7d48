package kind

import "testing"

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
