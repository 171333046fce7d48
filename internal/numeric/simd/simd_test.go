package simd

import "testing"

func TestSettingCapsButNeverRaises(t *testing.T) {
	for setting, want := range map[string]Level{"": AVX2, "off": Off, "AVX2": AVX2, "avx512": AVX2} {
		if got, err := choose(setting, AVX2); got != want || err != nil {
			t.Errorf("%q gives %v, %v; want %v", setting, got, err, want)
		}
	}
	if _, err := choose("sse", AVX2); err == nil {
		t.Error("an unknown level was accepted")
	}
}
