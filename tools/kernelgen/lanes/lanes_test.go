package lanes

import (
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// randomKernel uses every operation, on more live values than there are registers.
func randomKernel(f *File, name string, rng *rand.Rand) {
	k := f.Kernel(name, "is random.")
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

const comparison = `package main

import (
	"log"
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/simd"
)

func main() {
	rng := rand.New(rand.NewPCG(1, 2))
	in := make([]float64, 320)
	for i := range in {
		in[i] = rng.NormFloat64()
	}
	for n, kernel := range []func(simd.Level, []float64, []float64, float64, int){a, b, c, d, e, f, g, h} {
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
		randomKernel(f, string(name), rng)
	}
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
