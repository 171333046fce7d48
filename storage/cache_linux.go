package storage

import "golang.org/x/sys/unix"

// File systems that package unix has no name for.
const (
	zfsMagic    = 0x2fc12fc1
	lustreMagic = 0x0bd00bd0
	gpfsMagic   = 0x47504653
)

// cacheAt returns the cache of the file system that holds path.
func cacheAt(path string) cache {
	var system unix.Statfs_t
	if unix.Statfs(path, &system) != nil {
		return unknownCache
	}
	switch uint32(system.Type) {
	case unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC, zfsMagic,
		unix.TMPFS_MAGIC, unix.OVERLAYFS_SUPER_MAGIC, unix.CEPH_SUPER_MAGIC, lustreMagic, gpfsMagic:
		return noCache
	case unix.NFS_SUPER_MAGIC:
		return folderCache
	}
	return nameCache
}
