package stamp

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // so that zones work on machines without the database

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Zone converts between instants, in microseconds since the Unix epoch, and a
// wall clock. It remembers the last period without a clock change.
type Zone struct {
	location   *time.Location
	start, end int64
	offset     int64
}

var offsetPattern = regexp.MustCompile(`^(?:UTC|GMT)? ?([+-])(\d\d?)(?::?(\d\d))?(?::(\d\d))?$`)

// Abbreviations that name one offset, in hours. CST, IST and BST name several.
var abbreviations = map[string]int{
	"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3,
	"HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11,
	"EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
}

// LoadZone accepts an IANA name or a fixed offset such as UTC-5 or +02:00.
func LoadZone(name string) (*Zone, error) {
	if m := offsetPattern.FindStringSubmatch(strings.ToUpper(name)); m != nil {
		seconds := 0
		for _, part := range m[2:] {
			n, _ := strconv.Atoi(part)
			seconds = seconds*60 + n
		}
		if seconds <= 18*3600 {
			if m[1] == "-" {
				seconds = -seconds
			}
			return &Zone{location: time.FixedZone(name, seconds)}, nil
		}
	}
	if strings.EqualFold(name, "UTC") {
		name = "UTC"
	}
	// "Local" would make a result depend on the machine.
	location, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fmt.Errorf("%q is not a time zone; write a name such as America/New_York, or UTC", name)
	}
	return &Zone{location: location}, nil
}

// UTC returns the zone of epochs.
func UTC() *Zone { return &Zone{location: time.UTC} }

// Location returns the zone as the standard library has it.
func (z *Zone) Location() *time.Location { return z.location }

// Labels that say that a time is local, but not where.
var localLabels = strings.Fields("ET CT MT PT CST IST BST UHR H")

// readZone reads what follows a time of day. The zone is nil for a local time.
func readZone(text string) (*Zone, bool) {
	first, _, _ := strings.Cut(strings.TrimSpace(text), " ")
	first, _, _ = strings.Cut(first, "[")
	upper := strings.ToUpper(strings.Trim(first, "()"))
	if strings.TrimSpace(text) == "" || slices.Contains(localLabels, upper) {
		return nil, true
	}
	if whole := strings.TrimSpace(text); offsetPattern.MatchString(whole) {
		first = whole
	} else if hours, ok := abbreviations[upper]; ok {
		return &Zone{location: time.FixedZone(upper, hours*3600)}, true
	} else if !strings.ContainsAny(first, "+-/") {
		return nil, false
	}
	zone, err := LoadZone(first)
	return zone, err == nil
}

func (z *Zone) offsetAt(instant int64) int64 {
	if instant < z.start || instant >= z.end {
		t := time.UnixMicro(instant).In(z.location)
		_, seconds := t.Zone()
		start, end := t.ZoneBounds()
		z.offset, z.start, z.end = int64(seconds)*1e6, math.MinInt64, math.MaxInt64
		if !start.IsZero() {
			z.start = start.UnixMicro()
		}
		if !end.IsZero() {
			z.end = end.UnixMicro()
		}
	}
	return z.offset
}

// Wall returns what the zone's clock shows at an instant.
func (z *Zone) Wall(instant int64) market.Time { return market.Time(instant + z.offsetAt(instant)) }

// Instants returns when the zone's clock shows wall. The two differ in the hour
// that a clock change repeats; ok is false in the hour that one skips.
func (z *Zone) Instants(wall market.Time) (early, late int64, ok bool) {
	const day = int64(market.Day / time.Microsecond)
	w := int64(wall)
	early, late = w-z.offsetAt(w-day), w-z.offsetAt(w+day)
	if early == late {
		return early, late, true
	}
	if z.Wall(early) != wall {
		early = late
	}
	if z.Wall(late) != wall {
		late = early
	}
	return early, late, z.Wall(early) == wall
}
