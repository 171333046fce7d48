// Package examples embeds the specs that need no data file, for `volsweep init`.
package examples

import "embed"

// Files holds NAME.yaml for each example.
//
//go:embed *.yaml
var Files embed.FS
