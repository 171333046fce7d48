package lanes

import (
	"slices"
	"strings"
)

// A Bundle is a Go struct of slices, which kernels take through one pointer.
// Passing many slices one by one can cost a short kernel more than its work.
type Bundle struct {
	name, doc string
	fields    []param
}

// bundleParam is the name of that pointer.
const bundleParam = "bundle"

// Bundle declares a type. Its comment is its name followed by doc.
func (f *File) Bundle(name, doc string) *Bundle {
	b := &Bundle{name: name, doc: doc}
	f.bundles = append(f.bundles, b)
	return b
}

// Take makes the slices that the kernel goes on to declare fields of b. Kernels
// that use the same name share that field.
func (k *Kernel) Take(b *Bundle) { k.bundle = b }

func (b *Bundle) include(p param) {
	if b != nil && strings.HasPrefix(p.goType, "[]") && !slices.Contains(b.fields, p) {
		b.fields = append(b.fields, p)
	}
}

// offset returns the place of a field in bytes, if b has it.
func (b *Bundle) offset(name string) (int, bool) {
	const sliceBytes = 24
	if b == nil {
		return 0, false
	}
	i := slices.IndexFunc(b.fields, func(p param) bool { return p.name == name })
	return i * sliceBytes, i >= 0
}

// passed returns the parameters of the kernel's entry and of its assembly.
func (k *Kernel) passed() []param {
	if k.bundle == nil {
		return k.params
	}
	loose := slices.DeleteFunc(slices.Clone(k.params), func(p param) bool { return slices.Contains(k.bundle.fields, p) })
	return slices.Insert(loose, 0, param{name: bundleParam, goType: "*" + k.bundle.name})
}

// inEntry spells a parameter as the kernel's entry sees it.
func (k *Kernel) inEntry(name string) string {
	if _, bundled := k.bundle.offset(name); bundled {
		return bundleParam + "." + name
	}
	return name
}
