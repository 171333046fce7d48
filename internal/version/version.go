// Package version names this build.
package version

import "runtime/debug"

// release is set by the linker in release archives.
var release string

// String returns the release, or else the module version that the Go tool recorded.
func String() string {
	if release != "" {
		return release
	}
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "devel"
	}
	// In a program with its own kinds, volsweep is one of the dependencies.
	for _, module := range append(info.Deps, &info.Main) {
		if module.Path == "github.com/volsweep/volsweep" && module.Replace == nil && module.Version != "" && module.Version != "(devel)" {
			return module.Version
		}
	}
	return "devel"
}
