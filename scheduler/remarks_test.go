package scheduler

import (
	"fmt"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/table"
)

func labelsOfSymbol(name string) table.Labels { return symbol{Name: name}.base().labels }

func TestRemarksThatDifferInSymbolAndNumbersAreOne(t *testing.T) {
	var rs remarks
	rs.add("s", labelsOfSymbol("T"), "T.csv line 4: The fit for 2001 gave -1.5e-07", "it did not converge")
	rs.add("s", labelsOfSymbol("T"), "T.csv line 5: The fit for 2002 gave 1")
	rs.add("s", labelsOfSymbol("7203"), "7203.csv line 12: The fit for 2001, 2003 to 2005 and 2009 gave 3")
	rs.add("s", labelsOfSymbol("BRK.B"), "BRK.B.csv line 9: The fit for 2020-01-02 gave 0.25")
	rs.add("s", nil, "only 4 shocks", "only 5 shocks")
	want := "[s (symbol=T; likewise 7203, BRK.B): T.csv line 4: The fit for 2001 gave -1.5e-07" +
		" s (symbol=T): it did not converge s: only 4 shocks s: only 5 shocks]"
	if got := fmt.Sprint(rs.list); got != want || rs.list[0].Cells != 4 {
		t.Errorf("got  %s in %d cells\nwant %s", got, rs.list[0].Cells, want)
	}
}

func TestOneStageCannotCrowdOutAnother(t *testing.T) {
	var rs remarks
	for i := range 600 {
		rs.add("noisy", labelsOfSymbol(fmt.Sprint("S", i)), strings.Repeat("x", 1+i))
	}
	rs.add("noisy", labelsOfSymbol("LAST"), "x")
	rs.add("quiet", labelsOfSymbol("A"), "heard")
	rs.add("plain", nil, "heard too")
	want := "[noisy (symbol=S50; likewise S51, S52, S53 and 546 more): further messages are left out quiet (symbol=A): heard plain: heard too]"
	if got := fmt.Sprint(rs.list[maxSymbolRemarks:]); got != want || rs.list[0].Cells != 2 {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}
