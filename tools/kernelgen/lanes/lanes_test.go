package lanes

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// randomKernel uses every operation, on more live values than there are registers.
func randomKernel(f *File, name string, rng *rand.Rand, across bool) {
	k := f.Kernel(name, "is random.")
	if name < "e" {
		k.Interleave()
	}
	out, in, scale, n := k.Floats("out"), k.Floats("in"), k.Float("scale"), k.Int("n")
	vars := make([]FloatVar, 4+rng.IntN(36))
	for i := range vars {
		vars[i] = in.Load(At(i)).Mul(scale).Var()
	}
	pick := func() Float { return vars[rng.IntN(len(vars))].Float }
	mantissa := func(u Uint) Float { return u.Shr(12).Or(k.Const(1).Bits()).AsFloat() }
	operations := []func(a, b, c Float) Float{
		func(a, b, c Float) Float { return a.Add(b).Sub(c) },
		func(a, b, c Float) Float { return a.Mul(b).Div(c.Abs().Add(k.Const(1))) },
		func(a, b, c Float) Float { return a.MulAdd(b, c) },
		func(a, b, c Float) Float { return a.SubMul(b, c).Neg() },
		func(a, b, c Float) Float { return a.Abs().Sqrt().Add(b.Round()).Sub(c.Floor()) },
		func(a, b, c Float) Float { return a.Less(b).Or(a.Equal(c)).Select(b, c) },
		func(a, b, c Float) Float { return a.LessEq(b).And(b.Less(c)).AndNot(c.Less(pick())).Select(a, c) },
		func(a, b, c Float) Float { return mantissa(a.Bits().Add(b.Bits()).RotateLeft(23).Xor(c.Bits())) },
		func(a, b, c Float) Float { return mantissa(a.Bits().Sub(b.Bits().Shl(17)).And(c.Bits())) },
		func(a, b, _ Float) Float { return in.Lookup(a.Bits(), 256).Add(b) },
	}
	if across {
		operations = append(operations,
			func(a, b, c Float) Float { return a.Sum().Mul(scale).MulAdd(b, c) },
			func(a, b, c Float) Float { return a.ShiftUp(b).Sub(c.Sum()) },
			func(a, b, _ Float) Float { return a.ShiftDown(b) },
			func(a, b, c Float) Float { return a.ShiftUpBy(1+rng.Uint64N(Width-1), b).Add(c.Last()) },
		)
	}
	mutate := func() {
		x := operations[rng.IntN(len(operations))](pick(), pick(), pick())
		vars[rng.IntN(len(vars))].Set(x)
		v := vars[rng.IntN(len(vars))]
		v.Set(v.Min(k.Const(3)).Max(k.Const(-3)))
	}
	k.For(At(1), n, func(i Index) {
		vars[0].Set(in.Broadcast(i).Add(in.Load(i.Times(2).Plus(1))))
		for range 30 {
			mutate()
		}
		k.Every(i, 2, mutate)
	})
	for i, v := range vars {
		out.Store(At(i), v.Float)
	}
}

// acrossKernel shows what each operation across lanes gives.
func acrossKernel(f *File) {
	pair := f.Struct("pair", "is two rows.", "x", "y")
	k := f.Kernel("across", "sums and shifts the first of two pairs.")
	pairs := k.Records("pairs", pair)
	x, y := pairs.At(At(0)).Load("x"), pairs.At(At(0)).Load("y")
	k.For(At(1), At(2), func(i Index) {
		pairs.At(i).Store("x", x.ShiftUp(y))
		pairs.At(i).Store("y", x.ShiftDown(y))
		pairs.At(i.Plus(1)).Store("x", x.Sum())
		pairs.At(i.Plus(1)).Store("y", pairs.At(i).First("y"))
		pairs.At(i.Plus(2)).Store("x", x.ShiftUpBy(2, y))
		pairs.At(i.Plus(2)).Store("y", x.Last())
	})
}

// bundledKernels share two of their slices.
func bundledKernels(f *File) {
	b := f.Bundle("arrays", "is three slices.")
	for _, names := range [][3]string{{"scaleX", "x", "y"}, {"scaleY", "y", "z"}} {
		k := f.Kernel(names[0], "scales pairs of rows of one slice into another.")
		k.Take(b)
		to, from, scale, n := k.Floats(names[2]), k.Floats(names[1]), k.Float("scale"), k.Int("n")
		k.For(At(0), n, func(i Index) {
			for r := range 2 {
				to.Store(i.Times(2).Plus(r), from.Load(i.Times(2).Plus(r)).Mul(scale))
			}
		})
	}
}

const comparison = `package main

import (
	"log"
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/simd"
)

func checkBundle(level simd.Level, in []float64) {
	a := arrays{x: in, y: make([]float64, 32), z: make([]float64, 32)}
	scaleX(level, &a, 2, 2)
	scaleY(level, &a, 4, 2)
	for i, got := range a.z {
		if got != 8*in[i] {
			log.Fatalf("bundle, %v, value %d: got %v, want %v", level, i, got, 8*in[i])
		}
	}
	defer func() {
		if recover() == nil {
			log.Fatalf("%v: a slice that is one value short passed the check of bounds", level)
		}
	}()
	a.z = a.z[:31]
	scaleY(level, &a, 4, 2)
}

func main() {
	rng := rand.New(rand.NewPCG(1, 2))
	in := make([]float64, 320)
	for i := range in {
		in[i] = rng.NormFloat64()
	}
	x, y := [8]float64(in), [8]float64(in[8:])
	sum := ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
	want := [4]pair{{x: x, y: y}, {x: [8]float64(append(y[7:], x[:]...)), y: [8]float64(in[1:])}}
	for lane := range 8 {
		want[2].x[lane], want[2].y[lane] = sum, x[1]
		want[3].x[lane], want[3].y[lane] = append(y[6:], x[:]...)[lane], x[7]
	}
	for _, level := range simd.Available() {
		checkBundle(level, in)
		got := [4]pair{want[0]}
		across(level, got[:])
		if got != want {
			log.Fatalf("across lanes, %v: got %v, want %v", level, got, want)
		}
	}
	for n, kernel := range []func(simd.Level, []float64, []float64, float64, int){a, b, c, d, e, f, g, h, p, q, r, s} {
		var want, got [320]float64
		kernel(simd.Off, want[:], in, 0.7, 4)
		for _, level := range simd.Available() {
			kernel(level, got[:], in, 0.7, 4)
			for i := range got {
				if math.Float64bits(got[i]) != math.Float64bits(want[i]) {
					log.Fatalf("kernel %d, %v, value %d: got %v, want %v", n, level, i, got[i], want[i])
				}
			}
		}
	}
}
`

func TestEveryLevelGivesTheSameBits(t *testing.T) {
	// The generated code imports an internal package, so it must be built inside the main module.
	dir, err := os.MkdirTemp("../../..", "_kernels") //nolint:usetesting // see above
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	if err := os.Mkdir(filepath.Join(dir, "main"), 0o755); err != nil {
		t.Fatal(err)
	}
	f, rng := NewFile("main", "random"), rand.New(rand.NewPCG(3, 4))
	for _, name := range "abcdefgh" {
		randomKernel(f, string(name), rng, false)
	}
	for _, name := range "pqrs" {
		randomKernel(f, string(name), rng, true)
	}
	acrossKernel(f)
	bundledKernels(f)
	if err := f.Write(dir); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "main", "main.go"), []byte(comparison), 0o644); err != nil {
		t.Fatal(err)
	}
	run := exec.CommandContext(t.Context(), "go", "run", "./main")
	run.Dir = dir
	if output, err := run.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
}
