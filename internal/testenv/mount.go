package testenv

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
)

// CachedView mounts a folder a second time, as another machine would see it
// over a network: what the view has learnt of a name, absence included, it
// believes for longer than any test runs. Options such as "ro" go to bindfs.
func CachedView(t testing.TB, folder string, options ...string) string {
	t.Helper()
	view := t.TempDir()
	options = append(options, "negative_timeout=3600", "entry_timeout=3600", "attr_timeout=3600")
	said, err := exec.Command("bindfs", "--no-allow-other", "-o", strings.Join(options, ","), folder, view).CombinedOutput()
	if err != nil {
		Missing(t, fmt.Sprintf("bindfs, and leave to mount with it (%v: %s)", err, said))
	}
	t.Cleanup(func() {
		// bindfs ends with its mount.
		if said, err := exec.Command("fusermount", "-u", "-z", view).CombinedOutput(); err != nil {
			t.Errorf("cannot unmount %s: %v: %s", view, err, said)
		}
	})
	return view
}
