package lanes

import (
	"fmt"
	"math"
	"strings"
)

func (v *value) String() string { return fmt.Sprint("v", v.id) }

// expr is i in Go, with the given text for its variable.
func (i Index) expr(variable string) string {
	if i.name == "" {
		return fmt.Sprint(i.offset)
	}
	if i.scale != 1 {
		variable = fmt.Sprintf("%s*%d", variable, i.scale)
	}
	if i.offset != 0 {
		variable = fmt.Sprintf("%s%+d", variable, i.offset)
	}
	return variable
}

func (i Index) String() string { return i.expr(i.name) }

// greatest is the largest value that i takes.
func (i Index) greatest() string {
	if i.to == nil {
		return i.String()
	}
	return i.expr("(" + i.to.Plus(-1).greatest() + ")")
}

// least is the smallest value that i takes.
func (i Index) least() string {
	if i.from == nil {
		return i.String()
	}
	return i.expr("(" + i.from.least() + ")")
}

func (p place) String() string {
	lane := "lane"
	if p.lane != nil {
		lane = fmt.Sprint(*p.lane)
	}
	if p.beside > 0 {
		lane = fmt.Sprint("lane+", p.beside)
	}
	switch {
	case p.record != nil:
		return fmt.Sprintf("%s[%s].%s[%s]", p.param, p.record, p.field, lane)
	case p.field != "":
		return fmt.Sprintf("%s.%s[%s]", p.param, p.field, lane)
	case p.stride == 1:
		return fmt.Sprintf("%s[%s]", p.param, p.index)
	}
	return fmt.Sprintf("%s[(%s)*%d+%s]", p.param, p.index, p.stride, lane)
}

// portable is the body of the Go function that computes one lane, or whole rows.
func (k *Kernel) portable() string {
	var b strings.Builder
	steps := k.stepsFor(1)
	if k.together > 1 && !k.crossesLanes() {
		steps = k.interleaved(k.together)
	}
	for _, s := range steps {
		fmt.Fprintln(&b, s.statement())
	}
	return b.String()
}

func (s step) statement() string {
	switch s.op {
	case opFor:
		return fmt.Sprintf("for %[1]s := %[2]s; %[1]s < %[3]s; %[1]s++ {", s.index, s.index.from, s.index.to)
	case opEvery:
		return fmt.Sprintf("if %s&%d == 0 {", s.index.name, s.imm-1)
	case opEnd:
		return "}"
	case opStore:
		return fmt.Sprintf("%s = %s", s.place, s.args[0])
	case opSet:
		return fmt.Sprintf("%s = %s", s.dst, s.args[0])
	case opMin:
		return choice(s.dst, fmt.Sprintf("%s < %s", s.args[0], s.args[1]), s.args[0], s.args[1])
	case opMax:
		return choice(s.dst, fmt.Sprintf("%s > %s", s.args[0], s.args[1]), s.args[0], s.args[1])
	case opSelect:
		return choice(s.dst, s.args[0].String(), s.args[1], s.args[2])
	}
	return fmt.Sprintf("%s := %s", s.dst, s.expression())
}

func choice(dst *value, condition string, yes, no *value) string {
	return fmt.Sprintf("%[1]s := %[4]s\nif %[2]s {\n%[1]s = %[3]s\n}", dst, condition, yes, no)
}

func (s step) expression() string {
	switch s.op {
	case opFloat:
		// A Go constant cannot be infinite, NaN or a negative zero.
		if x := math.Float64frombits(s.imm); !math.IsInf(x, 0) && !math.IsNaN(x) && s.imm != 1<<63 {
			return fmt.Sprintf("float64(%v)", x)
		}
		return fmt.Sprintf("math.Float64frombits(%#x)", s.imm)
	case opUint:
		return fmt.Sprintf("uint64(%#x)", s.imm)
	case opParam:
		return s.place.param
	case opLookup:
		return fmt.Sprintf("%s[%s]", s.place.param, s.args[0])
	case opLoad, opBroadcast:
		return s.place.String()
	}
	var args []any
	for _, v := range s.args {
		args = append(args, v)
	}
	if s.op.immediate {
		args = append(args, s.imm)
	}
	return fmt.Sprintf(s.op.goExpr, args...)
}
