package lanes

import (
	"cmp"
	"slices"
)

// coalesce drops the moves that assembly does not need: a result that is only
// assigned to a variable is computed into it.
func coalesce(steps []step) []step {
	uses := map[*value]int{}
	for _, s := range steps {
		for _, v := range s.args {
			uses[v]++
		}
	}
	var out []step
	for _, s := range steps {
		if last := len(out) - 1; s.op == opSet && out[last].dst == s.args[0] && out[last].op != opSet && uses[s.args[0]] == 1 {
			out[last].dst = s.dst
			continue
		}
		out = append(out, s)
	}
	return out
}

// A lifetime is the range of steps over which a value must be kept.
type lifetime struct {
	v          *value
	start, end int
	weight     float64  // its uses, those in loops counting for more
	related    []*value // sharing a register with one of these saves a move
}

func (a *lifetime) overlaps(b *lifetime) bool { return a.start < b.end && b.start < a.end }

func (a *lifetime) density() float64 { return a.weight / float64(a.end-a.start+1) }

// lifetimes lists the values of steps in order of definition.
func lifetimes(steps []step) []*lifetime {
	type block struct {
		start  int
		weight float64
	}
	var all []*lifetime
	of := map[*value]*lifetime{}
	open := []block{{start: 0, weight: 1}}
	for i, s := range steps {
		inner := open[len(open)-1]
		switch s.op {
		case opFor:
			open = append(open, block{start: i, weight: inner.weight * 100})
		case opEvery:
			open = append(open, block{start: i, weight: inner.weight / float64(s.imm)})
		case opEnd:
			// What a loop takes from outside, its next turn needs again.
			for _, l := range all {
				if l.start < inner.start && l.end > inner.start {
					l.end = i
				}
			}
			open = open[:len(open)-1]
		}
		if s.dst != nil && of[s.dst] == nil {
			of[s.dst] = &lifetime{v: s.dst, start: i}
			all = append(all, of[s.dst])
		}
		for _, v := range slices.Backward(s.args) {
			of[v].end = i
			of[v].weight += inner.weight
			if s.dst != nil {
				of[v].related = append(of[v].related, s.dst)
				of[s.dst].related = append(of[s.dst].related, v)
			}
		}
		if s.dst != nil {
			of[s.dst].end = i + 1
			of[s.dst].weight += inner.weight
		}
	}
	return all
}

// assignHomes numbers the values so that those alive together differ. The
// busiest get the numbers below registers; the others live on the stack.
func assignHomes(all []*lifetime, registers int) map[*value]int {
	slices.SortStableFunc(all, func(a, b *lifetime) int { return cmp.Compare(b.density(), a.density()) })
	home := map[*value]int{}
	tenants := map[int][]*lifetime{}
	for _, l := range all {
		vacant := func(h int) bool { return !slices.ContainsFunc(tenants[h], l.overlaps) }
		h := 0
		for !vacant(h) {
			h++
		}
		for _, v := range l.related {
			if r, ok := home[v]; ok && r < registers && vacant(r) {
				h = r
				break
			}
		}
		home[l.v] = h
		tenants[h] = append(tenants[h], l)
	}
	return home
}
