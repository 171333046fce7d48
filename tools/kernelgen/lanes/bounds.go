package lanes

import (
	"fmt"
	"slices"
	"strings"
)

// A reach is the part of a slice that one index touches, at any of its offsets.
type reach struct {
	param       string
	first, last Index
	stride      int // 0 for a slice of records
}

func (r reach) joins(other reach) bool {
	a, b := r.first, other.first
	return r.param == other.param && r.stride == other.stride && a.name == b.name && a.scale == b.scale
}

func (k *Kernel) reaches() (all []reach) {
	for _, s := range k.body {
		p := s.place
		own := reach{param: p.param, first: p.index, last: p.index, stride: p.stride}
		if p.record != nil {
			own = reach{param: p.param, first: *p.record, last: *p.record}
		} else if p.stride == 0 || p.field != "" {
			continue
		}
		i := slices.IndexFunc(all, own.joins)
		if i < 0 {
			all = append(all, own)
			continue
		}
		all[i].first.offset = min(all[i].first.offset, own.first.offset)
		all[i].last.offset = max(all[i].last.offset, own.last.offset)
	}
	return all
}

// boundsChecks is Go that panics if the kernel would reach outside a slice.
func (k *Kernel) boundsChecks() string {
	var b strings.Builder
	for _, r := range k.reaches() {
		slice, first, last := k.inEntry(r.param), r.first.least(), r.last.greatest()
		check := fmt.Sprintf("_, _ = %[1]s[(%[2]s)*%[4]d], %[1]s[(%[3]s)*%[4]d+%[5]d]\n", slice, first, last, r.stride, r.stride-1)
		if r.stride == 0 {
			check = fmt.Sprintf("_, _ = &%[1]s[%[2]s], &%[1]s[%[3]s]\n", slice, first, last)
		}
		if i := r.first; i.from != nil {
			check = fmt.Sprintf("if %s < %s {\n%s}\n", i.from.least(), i.to.greatest(), check)
		}
		b.WriteString(check)
	}
	return b.String()
}
