//go:build !unix

package atomicfile

import "io/fs"

// ownerOf finds all owners equal, since a new file inherits its folder's access list.
func ownerOf(fs.FileInfo) owner { return owner{} }
