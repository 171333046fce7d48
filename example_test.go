package volsweep_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/volsweep/volsweep"
)

func ExampleRun() {
	out, err := os.MkdirTemp("", "volsweep-")
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	folder, err := volsweep.Run(ctx, "examples/restarts.yaml", volsweep.Options{
		Out: out,
		Set: []string{"stages.restarts=", "stages.histories.params.length=1000"},
	})
	if err != nil {
		log.Fatal(err)
	}

	// A struct names the columns that are wanted.
	type history struct {
		Path     int `col:"path"`
		Restarts int `col:"restarts"`
	}
	histories, err := volsweep.ReadAll[history](ctx, folder, "histories.summary")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", histories)
	_ = os.RemoveAll(out)
	// Output: [{Path:1 Restarts:4} {Path:2 Restarts:5} {Path:3 Restarts:7} {Path:4 Restarts:7}]
}
