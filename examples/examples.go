// Package examples embeds the specs that need no file of the user's, for `volsweep init`.
package examples

import "embed"

// Files holds NAME.yaml for each example.
//
//go:embed *.yaml
var Files embed.FS
