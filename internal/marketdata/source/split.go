package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
)

// splitter cuts delimited text into cells without copying it. encoding/csv
// allocates for every row and knows neither bare carriage returns nor columns
// aligned with spaces.
type splitter struct {
	separator byte
	ends      [256]bool // the bytes that end an unquoted cell
	cells     [][]byte
	line      int
}

func newSplitter(separator byte) *splitter {
	s := &splitter{separator: separator, line: 1}
	s.ends['\n'], s.ends['\r'], s.ends[separator] = true, true, separator != 0
	return s
}

var errNeedMore = errors.New("the row goes on")

func (s *splitter) run(r io.Reader, visit Visit) error {
	buffer := make([]byte, sniffSize)
	var data []byte
	for atEnd := false; !atEnd; {
		if len(data) > MaxLine {
			return fmt.Errorf("line %d is longer than %d MiB, which is the limit; is a quotation mark left open?", s.line, MaxLine>>20)
		}
		if len(data) > len(buffer)/2 {
			buffer = make([]byte, min(2*len(buffer), MaxLine+1))
		}
		n := copy(buffer, data)
		for n < len(buffer) && !atEnd {
			read, err := r.Read(buffer[n:])
			n, atEnd = n+read, errors.Is(err, io.EOF)
			if err != nil && !atEnd {
				return err
			}
		}
		for data = buffer[:n]; len(data) > 0; {
			used, lines, err := s.row(data, atEnd)
			if errors.Is(err, errNeedMore) {
				break
			}
			if err == nil {
				err = visit(s.line, s.cells)
			}
			if err != nil {
				return err
			}
			data, s.line = data[used:], s.line+lines
		}
	}
	return nil
}

// again splits the single cell of each row that it is given.
func (s *splitter) again(visit Visit) Visit {
	return func(line int, cells [][]byte) error {
		s.line = line
		if _, _, err := s.row(cells[0], true); err != nil {
			return err
		}
		return visit(line, s.cells)
	}
}

// row fills s.cells from the start of data, and says how many bytes and lines it took.
func (s *splitter) row(data []byte, atEnd bool) (used, lines int, err error) {
	s.cells, lines = s.cells[:0], 1
	for i := 0; ; i++ {
		for i < len(data) && data[i] == ' ' {
			i++
		}
		start := i
		for i < len(data) && !s.ends[data[i]] {
			i++
		}
		cell := data[start:i]
		if len(cell) > 0 && (cell[0] <= '"' || cell[0] >= 0x7f || cell[len(cell)-1]-'!' >= 0x7f-'!') {
			cell, i, err = s.awkward(data, start, i, atEnd)
			if err != nil {
				return 0, 0, err
			}
			lines += bytes.Count(data[start:i], []byte("\n"))
		}
		if len(cell) > 0 || s.separator != ' ' || i > start {
			s.cells = append(s.cells, cell)
		}
		switch {
		case i+1 >= len(data) && !atEnd:
			return 0, 0, errNeedMore
		case i == len(data):
			return i, lines, nil
		case data[i] == '\r' && i+1 < len(data) && data[i+1] == '\n':
			return i + 2, lines, nil
		case data[i] == '\r' || data[i] == '\n':
			return i + 1, lines, nil
		}
	}
}

func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r == 0 || r == '\x1a' || unicode.Is(unicode.Cf, r)
}

// awkward reads the cell that begins at start when it is padded or quoted. end
// is where it would end without quotes.
func (s *splitter) awkward(data []byte, start, end int, atEnd bool) (cell []byte, next int, err error) {
	cell = bytes.TrimLeftFunc(data[start:end], isPadding)
	if len(cell) == 0 || cell[0] != '"' {
		return bytes.TrimRightFunc(cell, isPadding), end, nil
	}
	open := end - len(cell) + 1
	closing := closingQuote(data, open)
	if closing < 0 && !atEnd {
		return nil, 0, errNeedMore
	}
	if closing >= 0 {
		for next = closing + 1; next < len(data) && !s.ends[data[next]]; {
			next++
		}
		inside := data[open:closing]
		if len(bytes.TrimFunc(data[closing+1:next], isPadding)) == 0 {
			if bytes.IndexByte(inside, '"') >= 0 {
				inside = bytes.ReplaceAll(inside, []byte(`""`), []byte(`"`))
			}
			return bytes.TrimFunc(inside, isPadding), next, nil
		}
		if !bytes.ContainsAny(inside, "\r\n") { // text that merely begins with a quotation
			return data[open-1 : next], next, nil
		}
	}
	return nil, 0, fmt.Errorf("line %d opens a quotation mark that is never closed", s.line)
}

// closingQuote returns the place of the first quote that is not doubled, or -1.
func closingQuote(data []byte, from int) int {
	for {
		i := bytes.IndexByte(data[from:], '"')
		if i < 0 {
			return -1
		}
		from += i + 1
		if from == len(data) || data[from] != '"' {
			return from - 1
		}
		from++
	}
}
