package output

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/parquet/file"
)

// Strays finds the Parquet files that lie where tables do, but that a folder's
// manifest does not list: those that volsweep wrote, and any others.
func Strays(f *Folder) (ours, others []string) {
	listed := f.tablePaths()
	for _, path := range f.glob("*/*" + tableEnding) {
		switch {
		case IsAmong(f, path, listed):
		case isOurs(f.file(path)):
			ours = append(ours, f.file(path))
		default:
			others = append(others, f.file(path))
		}
	}
	return ours, others
}

// IsAmong reports whether a path in a folder names one of some files. Paths that differ
// only in case are one file on some file systems and two on others.
func IsAmong(f *Folder, path string, files []string) bool {
	return slices.ContainsFunc(files, func(other string) bool {
		return other == path || strings.EqualFold(other, path) && f.spelling(other) == f.spelling(path)
	})
}

// spelling returns a path as the folders list it, if it exists. os.SameFile
// would not do: FUSE gives each spelling of a file a number of its own.
func (f *Folder) spelling(path string) string {
	if _, err := os.Lstat(f.file(path)); err != nil {
		return path
	}
	parts := strings.Split(path, "/")
	for i, part := range parts {
		entries, _ := os.ReadDir(f.file(strings.Join(parts[:i], "/")))
		for _, entry := range entries {
			if strings.EqualFold(entry.Name(), part) {
				parts[i] = entry.Name()
			}
			if entry.Name() == part {
				break
			}
		}
	}
	return strings.Join(parts, "/")
}

func isTablePath(path string) bool {
	return filepath.IsLocal(filepath.FromSlash(path)) && filepath.Ext(path) == tableEnding
}

// isOurs reports whether a Parquet file names volsweep as its writer.
func isOurs(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	in, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = in.Close() }()
	defer func() { _ = recover() }() // Arrow panics on some files of other writers
	reader, err := file.NewParquetReader(in)
	return err == nil && reader.MetaData().GetCreatedBy() == createdBy
}
