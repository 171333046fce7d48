// Kernelgen rewrites the project's vector kernels. Run it in this folder:
//
//	go run .
//
// Each kernel is described once, in a file beside this one, with package lanes.
// It is a module of its own so that avo is no dependency of volsweep.
package main

import (
	"flag"
	"log"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

//go:generate go run .

func main() {
	root := flag.String("root", "../..", "the root of the volsweep module")
	flag.Parse()
	for _, file := range []*lanes.File{
		vecKernels(),
		historyKernels(),
		restartKernels(),
		passKernels(),
		eacd(),
		garch(),
		scaledGARCH(),
	} {
		if err := file.Write(*root); err != nil {
			log.Fatal(err)
		}
	}
}
