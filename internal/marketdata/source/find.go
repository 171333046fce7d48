package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Find returns the tables of a path or glob, ordered by name.
func Find(pattern string, o Options) ([]Table, error) {
	paths, err := expand(pattern)
	if err != nil {
		return nil, err
	}
	var tables []Table
	for _, file := range paths {
		table := Table{Name: file, path: file, options: o}
		archive, err := zip.OpenReader(file)
		if err != nil { // not an archive, or one that Scan will find damaged
			tables = append(tables, table)
			continue
		}
		members := dataMembers(&archive.Reader)
		if len(members) < 2 || isWorkbook(&archive.Reader) {
			members = []string{""}
		}
		for _, member := range members {
			table.member = member
			if member != "" {
				table.Name = file + ":" + member
			}
			tables = append(tables, table)
		}
		if err := archive.Close(); err != nil {
			return nil, err
		}
	}
	return tables, nil
}

// expand prefers a literal reading, so that brackets in a real name are no pattern.
func expand(pattern string) ([]string, error) {
	info, err := os.Stat(pattern)
	switch {
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder; to join its files, write %s", pattern, filepath.Join(pattern, "*.csv"))
	case err == nil && !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is a pipe or device, which cannot be read twice; save it as a file", pattern)
	case err == nil:
		return []string{pattern}, nil
	case !strings.ContainsAny(pattern, "*?["):
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", pattern, fs.ErrNotExist)
		}
		return nil, err
	}
	root := filepath.Dir(pattern)
	for _, err = os.Stat(root); err != nil && root != filepath.Dir(root); _, err = os.Stat(root) {
		root = filepath.Dir(root)
	}
	rest, err := filepath.Rel(root, pattern)
	if err != nil {
		return nil, err
	}
	matches, err := fs.Glob(os.DirFS(root), filepath.ToSlash(rest))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", pattern, err)
	}
	var paths []string
	for _, match := range matches {
		file := filepath.Join(root, match)
		if info, err := os.Stat(file); err == nil && info.Mode().IsRegular() && !isLitter(match) {
			paths = append(paths, file)
		}
	}
	if paths == nil {
		return nil, fmt.Errorf("no file matches %s", pattern)
	}
	return paths, nil
}

// isLitter knows what operating systems, spreadsheets and downloads leave beside data.
func isLitter(name string) bool {
	base := strings.ToLower(path.Base(name))
	return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$") || strings.HasPrefix(name, "__MACOSX/") ||
		strings.HasSuffix(base, ".checksum") || strings.HasPrefix(base, "readme") || strings.HasPrefix(base, "license")
}

// dataMembers lists an archive's tables. Beside a file with a table's ending,
// others are taken for its documentation.
func dataMembers(archive *zip.Reader) []string {
	var tables, others []string
	for _, f := range archive.File {
		switch ending := strings.ToLower(path.Ext(f.Name)); {
		case f.FileInfo().IsDir() || isLitter(f.Name):
		case slices.Contains([]string{".csv", ".tsv", ".gz", ".zst", ".bz2", ".zip", ".xlsx", ".parquet", ".arrow", ".feather"}, ending):
			tables = append(tables, f.Name)
		default:
			others = append(others, f.Name)
		}
	}
	if tables == nil {
		tables = others
	}
	slices.Sort(tables)
	return tables
}
