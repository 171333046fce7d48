package risk

import (
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/scaling"
)

var sweeps = sweeptest.With(Kinds(), scaling.Kinds())
