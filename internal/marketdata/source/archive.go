package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// member is a table in an archive of several. They share one reading of the
// archive's directory: to read it for each of thousands would take quadratic time.
type member struct {
	*zip.File
	from *reopened
}

// reopened is the file under an archive's directory, which each scan opens anew.
type reopened struct{ io.ReaderAt }

// listMembers returns nil unless a file is an archive of several tables. If it is damaged, Scan will say so.
func listMembers(path string) []*member {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close() //nolint:errcheck // only read
	info, err := file.Stat()
	if err != nil {
		return nil
	}
	from := &reopened{ReaderAt: file}
	archive, err := zip.NewReader(from, info.Size())
	if err != nil || isWorkbook(archive) || isOtherWorkbook(archive) {
		return nil
	}
	var members []*member
	for _, f := range dataMembers(archive) {
		members = append(members, &member{File: f, from: from})
	}
	if len(members) < 2 {
		return nil
	}
	return members
}

func (m *member) scan(s *scan) error {
	outer := m.from.ReaderAt // a survey scans in the middle of another scan
	defer func() { m.from.ReaderAt = outer }()
	m.from.ReaderAt = s.file
	return s.unzip(m.File)
}

// dataMembers lists an archive's tables by name.
func dataMembers(archive *zip.Reader) []*zip.File {
	var names []string
	byName := map[string]*zip.File{}
	for _, f := range archive.File {
		if f.FileInfo().IsDir() {
			continue
		}
		names = append(names, f.Name)
		if byName[f.Name] == nil {
			byName[f.Name] = f
		}
	}
	var files []*zip.File
	for _, name := range dataFiles(names) {
		files = append(files, byName[name])
	}
	return files
}

func isOtherWorkbook(archive *zip.Reader) bool {
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "mimetype" || f.Name == "xl/workbook.bin" })
}

func (s *scan) zip(r *io.SectionReader) error {
	archive, err := zip.NewReader(r, r.Size())
	switch {
	case err != nil:
		return fmt.Errorf("the archive is damaged or cut short: %w", err)
	case isWorkbook(archive):
		return s.workbook(r, archive)
	case isOtherWorkbook(archive):
		return errors.New("it is an .ods or .xlsb workbook, which cannot be read; save it as CSV or xlsx")
	}
	members := dataMembers(archive)
	if len(members) != 1 {
		return fmt.Errorf("the archive holds %d tables where one was expected; unpack it", len(members))
	}
	return s.unzip(members[0])
}

func (s *scan) unzip(f *zip.File) error {
	switch {
	case f.Flags&1 != 0:
		return errors.New("the archive has a password; unpack it")
	case f.UncompressedSize64 > uint64(s.allowance):
		return errTooLarge
	}
	content, err := f.Open()
	return s.unpack("zip", content, err)
}
