package flow

import (
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

var sweeps = sweeptest.With(Kinds())
