package progress

import "testing"

func TestNestedLoopsShareOneMeterThatNeverGoesBack(t *testing.T) {
	var m Meter
	ctx := To(t.Context(), &m)
	expect := func(want float64) {
		t.Helper()
		if m.Share() != want {
			t.Errorf("the share is %v, want %v", m.Share(), want)
		}
	}
	Report(t.Context(), 1, 2)
	expect(0)
	second := Piece(ctx, 1, 4)
	expect(0.25)
	Report(second, 1, 2)
	expect(0.375)
	Report(second, 9, 2)
	expect(0.5)
	Report(ctx, 1, 4)
	expect(0.5)
}
