package source

import (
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
	return tablesOf(paths, o), nil
}

// FindAll is Find, but also takes a folder, with the folders inside it. It
// returns the files there that it took for something other than tables.
func FindAll(pattern string, o Options) (tables []Table, others []string, err error) {
	if !isFolder(pattern) {
		tables, err = Find(pattern, o)
		return tables, nil, err
	}
	var files []string
	folder := os.DirFS(pattern)
	err = fs.WalkDir(folder, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && name != "." && (strings.HasPrefix(entry.Name(), ".") || entry.Name() == "__MACOSX") {
			return fs.SkipDir
		}
		if info, err := fs.Stat(folder, name); err == nil && info.Mode().IsRegular() {
			files = append(files, name)
		}
		return nil
	})
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", pattern, err)
	}
	names := dataFiles(slices.DeleteFunc(slices.Clone(files), isDocument))
	if names == nil {
		return nil, nil, fmt.Errorf("the folder %s holds no data file", pattern)
	}
	others = slices.DeleteFunc(files, func(name string) bool {
		_, isTable := slices.BinarySearch(names, name)
		return isTable || isLitter(name) && !hasTableEnding(name)
	})
	for i, name := range names {
		names[i] = filepath.Join(pattern, name)
	}
	return tablesOf(names, o), others, nil
}

func isFolder(name string) bool {
	info, err := os.Stat(name)
	return err == nil && info.IsDir()
}

func tablesOf(paths []string, o Options) []Table {
	var tables []Table
	for _, file := range paths {
		members := listMembers(file)
		if members == nil {
			tables = append(tables, Table{Name: file, path: file, options: o})
		}
		for _, m := range members {
			tables = append(tables, Table{Name: file + ":" + m.Name, path: file, member: m, options: o})
		}
	}
	return tables
}

// Path returns where a table lies, with slashes, as if an archive were a folder.
func (t Table) Path() string {
	if t.member == nil {
		return filepath.ToSlash(t.path)
	}
	return filepath.ToSlash(t.path) + "/" + t.member.Name
}

// Stem returns a file's name without its folder and the endings of its formats,
// so that the stem of BRK.B.csv.gz is BRK.B.
func Stem(name string) string {
	name = path.Base(name)
	for path.Ext(name) != name && (hasTableEnding(name) || hasEnding(name, ".txt", ".dat", ".prn", ".pq", ".ipc", ".xls", ".xlsm")) {
		name = strings.TrimSuffix(name, path.Ext(name))
	}
	return name
}

func hasEnding(name string, endings ...string) bool {
	return slices.Contains(endings, strings.ToLower(path.Ext(name)))
}

func hasTableEnding(name string) bool {
	return hasEnding(name, ".csv", ".tsv", ".gz", ".zst", ".bz2", ".zip", ".xlsx", ".parquet", ".arrow", ".feather")
}

func isDocument(name string) bool {
	return hasEnding(name, ".md", ".pdf", ".html", ".json", ".yaml", ".yml", ".py", ".ipynb", ".png", ".log")
}

// expand prefers a literal reading, so that brackets in a real name are no pattern.
func expand(pattern string) ([]string, error) {
	info, err := os.Stat(pattern)
	switch {
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder; to join its files, write %s; to read each as a series, set symbols: all", pattern, filepath.Join(pattern, "*.csv"))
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

// dataFiles picks the tables among the files of an archive or folder. Beside a
// file with a table's ending, others are taken for its documentation.
func dataFiles(names []string) []string {
	var tables, others []string
	for _, name := range names {
		switch {
		case isLitter(name):
		case hasTableEnding(name):
			tables = append(tables, name)
		default:
			others = append(others, name)
		}
	}
	if tables == nil {
		tables = others
	}
	slices.Sort(tables)
	return tables
}
