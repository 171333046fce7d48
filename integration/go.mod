module github.com/volsweep/volsweep/integration

go 1.26.0

require (
	github.com/duckdb/duckdb-go/v2 v2.10506.0
	github.com/johannesboyne/gofakes3 v1.2.0
	github.com/volsweep/volsweep v0.0.0
)

replace github.com/volsweep/volsweep => ../
