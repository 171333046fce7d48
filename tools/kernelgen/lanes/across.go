package lanes

import "slices"

// Operations across lanes, as a kernel describes them. stepsFor replaces them.
var opSum, opLast, opShift = &op{}, &op{}, &op{}

// The shuffles that they are made of.
var (
	opSwapOnes  = &op{avx2: "VPERMILPD", avx512: "VPERMILPD", immediate: true}
	opSwapTwos  = &op{avx2: "VPERMPD", avx512: "VPERMPD", immediate: true}
	opSwapFours = &op{avx512: "VSHUFF64X2", immediate: true}
	opPermute   = &op{avx512: "VPERMPD"}
	opAlign     = &op{avx512: "VALIGNQ", immediate: true}
	opHalves    = &op{avx2: "VPERM2F128", immediate: true}
	opAlternate = &op{avx2: "VSHUFPD", immediate: true}
)

// Immediates of the shuffles.
const (
	swapNeighbours = 0x55 // a1 a0 a3 a2
	swapPairs      = 0x4e // a2 a3 a0 a1
	lastOfFour     = 0xff // a3 a3 a3 a3
	innerHalves    = 0x21 // a2 a3 b0 b1
	oddThenEven    = 0x05 // a1 b0 a3 b2
)

// Sum is ((a0+a4) + (a2+a6)) + ((a1+a5) + (a3+a7)) in every lane.
func (a Float) Sum() Float { return Float{v: apply(opSum, a.v)} }

// Last is a7 in every lane.
func (a Float) Last() Float { return Float{v: apply(opLast, a.v)} }

// ShiftUp moves each value of a to the next lane. The first lane gets the last of below.
func (a Float) ShiftUp(below Float) Float { return a.ShiftUpBy(1, below) }

// ShiftUpBy moves each value of a up by n lanes, 0 < n < Width. The first n
// lanes get the last n of below.
func (a Float) ShiftUpBy(n uint64, below Float) Float {
	return Float{v: applyWith(opShift, Width-n, below.v, a.v)}
}

// ShiftDown moves each value of a to the lane before. The last lane gets the first of above.
func (a Float) ShiftDown(above Float) Float { return Float{v: applyWith(opShift, 1, a.v, above.v)} }

// crossesLanes reports whether the kernel must take whole rows. Any other is
// called once for each register's worth of lanes.
func (k *Kernel) crossesLanes() bool {
	return slices.ContainsFunc(k.body, func(s step) bool {
		return s.op == opSum || s.op == opLast || s.op == opShift || s.place.lane != nil
	})
}

// from is p, starting at a fixed lane.
func (p place) from(lane int) place {
	p.lane = &lane
	return p
}

// stepsFor returns the steps for registers of so many lanes.
func (k *Kernel) stepsFor(lanes int) []step {
	if !k.crossesLanes() {
		return k.steps()
	}
	s := splitter{k: k, lanes: lanes, parts: map[*value][]*value{}, variables: map[*value]bool{}}
	for _, one := range k.steps() {
		if one.op == opSet {
			s.variables[one.dst] = true
		}
	}
	for _, one := range k.steps() {
		s.split(one)
	}
	return withoutUnread(s.steps)
}

// A splitter rewrites steps on whole rows as steps on the registers that make up a row.
type splitter struct {
	k         *Kernel
	lanes     int
	parts     map[*value][]*value // only one for a value that is the same in every lane
	variables map[*value]bool
	steps     []step
}

func (s *splitter) emit(one step) *value {
	one = s.k.define(one)
	s.steps = append(s.steps, one)
	return one.dst
}

func (s *splitter) apply(o *op, imm uint64, args ...*value) *value {
	return s.emit(step{op: o, imm: imm, args: args})
}

// row returns the registers of v, lowest lanes first.
func (s *splitter) row(v *value) []*value {
	return slices.Repeat(s.parts[v], Width/s.lanes/len(s.parts[v]))
}

func (s *splitter) split(whole step) {
	switch whole.op {
	case opFor, opEvery, opEnd:
		s.steps = append(s.steps, whole)
	case opSum:
		s.parts[whole.dst] = []*value{s.sum(s.row(whole.args[0]))}
	case opLast:
		s.parts[whole.dst] = []*value{s.last(s.row(whole.args[0]))}
	case opShift:
		s.parts[whole.dst] = s.shift(s.row(whole.args[0]), s.row(whole.args[1]), int(whole.imm))
	default:
		s.repeat(whole)
	}
}

// repeat takes a step within lanes once for each register, or once for all if they must agree.
func (s *splitter) repeat(whole step) {
	count, inMemory := 1, whole.op == opLoad || whole.op == opStore
	if inMemory || s.variables[whole.dst] || slices.ContainsFunc(whole.args, func(v *value) bool { return len(s.parts[v]) > 1 }) {
		count = Width / s.lanes
	}
	for i := range count {
		part := whole
		part.args = nil
		for _, v := range whole.args {
			part.args = append(part.args, s.row(v)[i])
		}
		if inMemory {
			part.place = whole.place.from(i * s.lanes)
		}
		switch whole.op {
		case opStore:
			s.steps = append(s.steps, part)
		case opSet:
			part.dst = s.parts[whole.dst][i]
			s.steps = append(s.steps, part)
		default:
			s.parts[whole.dst] = append(s.parts[whole.dst], s.emit(part))
		}
	}
}

// sum adds lanes that are four apart, then two, then one: first between
// registers, and then within the one that is left.
func (s *splitter) sum(row []*value) *value {
	for half := len(row) / 2; half > 0; half /= 2 {
		for i := range half {
			row[i] = s.apply(opAdd, 0, row[i], row[i+half])
		}
	}
	total := row[0]
	if s.lanes > 4 {
		total = s.apply(opAdd, 0, total, s.apply(opSwapFours, swapPairs, total, total))
	}
	if s.lanes > 1 {
		total = s.apply(opAdd, 0, total, s.apply(opSwapTwos, swapPairs, total))
		total = s.apply(opAdd, 0, total, s.apply(opSwapOnes, swapNeighbours, total))
	}
	return total
}

// last fills a register with the last lane of a row.
func (s *splitter) last(row []*value) *value {
	top := row[len(row)-1]
	switch s.lanes {
	case avx512.lanes:
		return s.apply(opPermute, 0, s.apply(opUint, Width-1), top)
	case avx2.lanes:
		return s.apply(opSwapTwos, lastOfFour, top)
	}
	return s.apply(opCopy, 0, top)
}

// shift returns a row of the lanes of low and then high, less the first few.
func (s *splitter) shift(low, high []*value, skipped int) []*value {
	both := slices.Concat(low, high)[skipped/s.lanes:]
	row := make([]*value, len(low))
	for i := range row {
		row[i] = s.straddle(both[i], both[i+1], skipped%s.lanes)
	}
	return row
}

// straddle is shift for one register.
func (s *splitter) straddle(low, high *value, skipped int) *value {
	if skipped == 0 {
		return s.apply(opCopy, 0, low)
	}
	if s.lanes == avx512.lanes {
		return s.apply(opAlign, uint64(skipped), high, low)
	}
	middle := s.apply(opHalves, innerHalves, low, high)
	switch skipped {
	case 1:
		return s.apply(opAlternate, oddThenEven, low, middle)
	case 3:
		return s.apply(opAlternate, oddThenEven, middle, high)
	}
	return middle
}

// withoutUnread drops the values that nothing reads, which Go would refuse. A
// shift leaves such values, since it takes one lane of its second row.
func withoutUnread(steps []step) []step {
	for {
		read := map[*value]bool{}
		for _, s := range steps {
			for _, v := range s.args {
				read[v] = true
			}
		}
		before := len(steps)
		steps = slices.DeleteFunc(steps, func(s step) bool { return s.dst != nil && !read[s.dst] })
		if len(steps) == before {
			return steps
		}
	}
}
