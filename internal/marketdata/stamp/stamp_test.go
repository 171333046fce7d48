package stamp

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestSpellings(t *testing.T) {
	for want, texts := range map[string][]string{
		"2021-03-15": {"2021-03-15", "2021/3/15", "2021.03.15", "20210315", "20210315.0", "15/03/2021", "15.3.21", "15032021", "15-Mar-21", "15MAR2021",
			"March 15th, 2021", "Mon, 15 Mar 2021", "15 de marzo de 2021", "2021年3月15日", "2021-Mar-15", "15. 3. 2021", "2021-03-14 24:00"},
		"2021-03-01": {"2021-03", "03/2021", "Mar 2021", "2021M03"},
		"2021-03-15 21:30:00": {"2021-03-15 21:30", "2021-03-15T21:30:00", "2021.03.15 21:30", "20210315 213000", "20210315T213000", "202103152130",
			"20210315213000", "15/03/2021 9:30 PM", "15/03/2021, 9:30:00\u202fp.m.", "Mon Mar 15 21:30:00 2021", "15.03.2021 21.30.00",
			"15/03/2021 21h30", "15MAR2021:21:30:00", "15.03.2021 21:30 Uhr"},
		"2021-03-15 21:00:00":        {"2021-03-15 09-PM", "15/03/2021 9pm"},
		"2021-03-15 00:30:00":        {"15/03/2021 12:30 AM"},
		"2021-03-15 09:30:00.123456": {"2021-03-15 09:30:00.123456789", "2021-03-15 9:30:00,123456"},
		"2021-03-15 09:30:00.25":     {"20210315 093000250", "2021-03-15 09:30:00:250"},
	} {
		for _, text := range texts {
			if got, err := NewParser(Format{Order: DayFirst}).Parse([]byte(text)); err != nil || got.Wall.String() != want || got.Zone != nil {
				t.Errorf("%q gives %v, %v; want %s", text, got, err, want)
			}
		}
	}
}

func TestZonesInStamps(t *testing.T) {
	want := time.Date(2021, 3, 15, 13, 30, 0, 0, time.UTC).UnixMicro()
	for _, text := range []string{
		"2021-03-15T13:30:00Z", "2021-03-15 13:30:00 UTC", "2021-03-15 09:30-04", "2021-03-15 19:00:00+0530", "15.03.2021 15:30:00.000 GMT+0200",
		"2021-03-15 09:30:00 -0400 EDT", "20210315 09:30:00 US/Eastern", "Mon Mar 15 09:30:00 EDT 2021", "2021-03-15T14:30+01:00[Europe/Paris]",
		"Mon Mar 15 2021 14:30:00 GMT+0100 (Central European Standard Time)", "20210315T093000-04:00", "2021-03-15 15:30:00 UTC +2",
	} {
		got, err := NewParser(Format{Order: DayFirst}).Parse([]byte(text))
		if err != nil || got.Zone == nil {
			t.Errorf("%q gives %v, %v", text, got, err)
		} else if instant, _, _ := got.Zone.Instants(got.Wall); instant != want {
			t.Errorf("%q gives %v", text, time.UnixMicro(instant).UTC())
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, text := range []string{"", "Total", "2021-02-30", "2021-13-01", "2021-03-15 25:00", "2021-03-15 09:60", "2021-03-15 13:00 PM",
		"2021-03-15 09:30 soon", "0001-01-01", "15 jui 2021", "30:15.2", "2021-03-15 10:15.2", "1.5", "2021-03-15 x"} {
		if got, err := NewParser(Format{Order: DayFirst}).Parse([]byte(text)); err == nil {
			t.Errorf("%q gives %v", text, got.Wall)
		}
	}
}

func TestFormats(t *testing.T) {
	for want, patterns := range map[Order][]string{
		DayFirst:   {"DD/MM/YYYY", "d.m.yy", "%d/%m/%Y %H:%M", "%d-%b-%y", "02/01/2006", "02.01.2006 15:04:05.000", "dmy", "day-first", "dd/MM/yyyy HH:mm"},
		MonthFirst: {"MM/DD/YYYY", "%m/%d/%y", "%D", "1/2/2006", "Jan 2, 2006", "month_first"},
		YearFirst:  {"YYMMDD", "%F", "%Y-%m-%d", "2006-01-02"},
	} {
		for _, pattern := range patterns {
			if got, err := ParseFormat(pattern); err != nil || got.Order != want {
				t.Errorf("%q gives %v, %v; want %v", pattern, got.Order, err, want)
			}
		}
	}
}

func TestZonesAgreeWithTheStandardLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, name := range []string{"America/New_York", "Europe/Dublin", "Australia/Lord_Howe", "Asia/Kolkata"} {
		zone, err := LoadZone(name)
		if err != nil {
			t.Fatal(err)
		}
		for range 2000 {
			// Near a clock change, where the mistakes are.
			_, at := time.Unix(rng.Int64N(2e9), 0).In(zone.Location()).ZoneBounds()
			if at.IsZero() {
				at = time.Unix(1e9, 0).In(zone.Location())
			}
			at = at.Add(time.Duration(rng.IntN(480)-240) * time.Minute)
			instant, wall := at.UnixMicro(), market.At(at)
			if early, late, ok := zone.Instants(wall); zone.Wall(instant) != wall || !ok || instant != early && instant != late || early > late {
				t.Fatalf("%v: wall %v, instants %d and %d", at, zone.Wall(instant), early, late)
			}
		}
	}
}
