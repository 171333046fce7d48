// Package source turns files into rows of text cells, whatever holds them:
// delimited text, compressed or not, archives, workbooks, Parquet and Arrow. A
// file is known by its first bytes, never by its name.
package source

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// Options settle what a file does not say.
type Options struct {
	Sheet        string
	Encoding     string
	DecimalComma bool
}

// Format says how a table was stored.
type Format struct {
	Layers      []string // from the outside in, such as "gzip", "UTF-16", "tab-separated"
	Separator   byte     // 0 unless the table is text with several columns
	Typed       bool     // numbers were stored as numbers, so their decimal mark is a point
	Workbook    bool
	GuessedPage bool   // the text is not Unicode, and no encoding was given
	PageAdvice  string // with GuessedPage, what to tell a user whose text may be garbled
}

// Table is one file, or one member of an archive.
type Table struct {
	Name    string // for messages
	path    string
	member  *member // nil unless an archive holds several tables
	options Options
}

// Visit receives a row that is not blank and its line number. The cells are
// trimmed, and valid only during the call.
type Visit func(line int, cells [][]byte) error

// Stop is returned by a Visit to end a scan early, without an error.
var Stop = errors.New("stop") //nolint:revive,staticcheck // a signal like fs.SkipAll, not a failure

// Scan reads the table from its start. An error of visit is returned as it is.
func (t Table) Scan(visit Visit) (Format, error) {
	file, err := os.Open(t.path)
	if err != nil {
		return Format{}, err
	}
	defer file.Close() //nolint:errcheck // only read
	info, err := file.Stat()
	if err != nil {
		return Format{}, err
	}
	var visitErr error
	s := scan{Options: t.options, file: &counted{ReaderAt: file}, allowance: allowance(info.Size())}
	s.visit = func(line int, cells [][]byte) error {
		if len(cells) > MaxColumns {
			return fmt.Errorf("line %d has more than %d columns, which is the limit", line, MaxColumns)
		}
		for _, cell := range cells {
			if len(cell) > 0 {
				visitErr = visit(line, cells)
				return visitErr
			}
		}
		return nil
	}
	if t.member != nil {
		err = t.member.scan(&s)
	} else {
		err = s.open(io.NewSectionReader(s.file, 0, info.Size()))
	}
	switch {
	case errors.Is(visitErr, Stop):
		return s.format, nil
	case visitErr != nil || err == nil:
		return s.format, visitErr
	case errors.Is(err, io.ErrUnexpectedEOF):
		return s.format, fmt.Errorf("%s: the file is cut short; fetch or export it again", t.Name)
	default:
		return s.format, fmt.Errorf("%s: %w", t.Name, err)
	}
}

// scan is one pass over a table.
type scan struct {
	Options
	visit     Visit
	format    Format
	file      *counted
	allowance int64 // bytes that the whole file may unpack to
}

func (s *scan) layer(name string) { s.format.Layers = append(s.format.Layers, name) }

// open peels one layer.
func (s *scan) open(r io.Reader) error {
	if len(s.format.Layers) > maxNesting {
		return fmt.Errorf("it is packed more than %d times over, which is the limit", maxNesting)
	}
	buffered := bufio.NewReaderSize(r, sniffSize)
	head, err := buffered.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	begins := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	var whole func(*io.SectionReader) error
	switch {
	case begins("\x1f\x8b"):
		unpacked, err := gzip.NewReader(buffered)
		return s.unpack("gzip", unpacked, err)
	case begins("\x28\xb5\x2f\xfd"):
		unpacked, err := zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		if err == nil {
			defer unpacked.Close()
		}
		return s.unpack("zstd", unpacked, err)
	case begins("BZh") && bytes.Contains(head, []byte("1AY&SY")):
		return s.unpack("bzip2", bzip2.NewReader(buffered), nil)
	case begins("PK\x03\x04") || begins("PK\x05\x06"):
		whole = s.zip
	case begins(parquetMagic):
		whole = s.parquet
	case begins("ARROW1"):
		whole = s.arrowFile
	case begins(arrowMarker):
		return s.arrowStream(buffered)
	default:
		if err := refuseForeign(head); err != nil {
			return err
		}
		return s.text(buffered)
	}
	if section, ok := r.(*io.SectionReader); ok {
		return whole(io.NewSectionReader(section, 0, section.Size()))
	}
	data, err := io.ReadAll(&limited{Reader: buffered, limit: func() int64 { return maxInMemory }})
	if err != nil {
		return err
	}
	return whole(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
}

func (s *scan) unpack(name string, r io.Reader, err error) error {
	if err != nil {
		return fmt.Errorf("damaged %s: %w", name, err)
	}
	s.layer(name)
	// The limit follows what has been read, so that a large file is refused as soon as a small one.
	return s.open(&limited{Reader: r, limit: func() int64 { return allowance(s.file.read) }})
}
