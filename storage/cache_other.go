//go:build !linux

package storage

// cacheAt takes every answer as it comes: the ways to refresh one are Linux's.
func cacheAt(string) cache { return noCache }
