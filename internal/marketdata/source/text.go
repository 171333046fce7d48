package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// sniffSize is how much of a text decides its encoding and separator.
const sniffSize = 64 << 10

const byteOrderMark = "\ufeff"

// CheckEncoding returns an error unless name is a known text encoding.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); err != nil {
		return fmt.Errorf("%q is not an encoding; write a name such as utf-8, windows-1250 or shift_jis", name)
	}
	return nil
}

func (s *scan) text(r *bufio.Reader) error {
	head, err := r.Peek(sniffSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if name, decoder := detectEncoding(head, s.Encoding); decoder != nil {
		s.layer(name)
		s.format.GuessedPage = s.Encoding == "" && !strings.HasPrefix(name, "UTF")
		r = bufio.NewReaderSize(decoder.NewDecoder().Reader(r), sniffSize)
		head, err = r.Peek(sniffSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	switch start := bytes.TrimLeft(head, byteOrderMark+" \t\r\n"); {
	case bytes.IndexByte(bytes.TrimRight(head, "\x00"), 0) >= 0:
		return errors.New("it is not text, nor a workbook, Parquet or Arrow file")
	case markup.Match(start):
		return errors.New("it is a web page, XML or JSON, not a table; if it was downloaded, the download may have failed")
	}
	separator := detectSeparator(head, s.DecimalComma)
	rows, visit := newSplitter(separator), s.visit
	if separator == 0 && bytes.Contains(head, []byte(`"`)) {
		// A spreadsheet that expected another separator saves each whole row in quotes.
		unquoted := strings.NewReplacer(`""`, `"`, `"`, "").Replace(string(head))
		if inner := detectSeparator([]byte(unquoted), s.DecimalComma); inner != 0 && inner != ' ' {
			separator, visit = inner, newSplitter(inner).again(s.visit)
		}
	}
	s.format.Separator = separator
	s.layer(separatorNames[separator])
	return rows.run(r, visit)
}

var markup = regexp.MustCompile(`^(?i:<!doctype|<html|<\?xml|\{\s*"|\[\s*[{\[])`)

// detectEncoding returns nil for UTF-8. A code page cannot be told for certain,
// but it changes only letters: a wrong one can hide a name, never alter a digit.
func detectEncoding(head []byte, given string) (string, encoding.Encoding) {
	begins := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case begins(byteOrderMark):
		return "", nil
	case begins("\xff\xfe\x00\x00") || begins("\x00\x00\xfe\xff"):
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case begins("\xff\xfe") || begins("\xfe\xff") || zeros[1] > len(head)/3 && zeros[0] < len(head)/20+1:
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(head)/3 && zeros[1] < len(head)/20+1:
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	if named, err := htmlindex.Get(given); err == nil {
		return given, named
	}
	if len(head) == sniffSize { // the last character may be cut
		head = head[:bytes.LastIndexAny(head, "\r\n")+1]
	}
	if utf8.Valid(head) {
		return "", nil
	}
	// Latin scripts have an accent here and there; Cyrillic has whole words of high bytes.
	run := 0
	for _, c := range head {
		run++
		if c < 0xc0 {
			run = 0
		} else if run == 4 {
			return "Windows-1251", charmap.Windows1251
		}
	}
	return "Windows-1252", charmap.Windows1252
}

var (
	separatorNames = map[byte]string{
		0: "one column", ',': "comma-separated", ';': "semicolon-separated", '\t': "tab-separated", '|': "bar-separated", ' ': "space-separated",
	}
	quotedText    = regexp.MustCompile(`"[^"]*"`)
	commaNumber   = regexp.MustCompile(`^[-+]?\d+([. ]\d{3})*,\d+([eE][-+]?\d+)? ?%?$`)
	spacedCommas  = regexp.MustCompile(`^\S*[-/.]\S*[-/.][^\s,]*( +[-\d.:]+)*( +-?[\d.]+,\d+)+( +\d+)*$`)
	separatorLine = regexp.MustCompile(`^\x{feff}?"?sep=([,;|\t])`)
)

// detectSeparator returns the separator that most lines with digits contain.
// The comma comes late, since it may be a decimal mark beside any other.
func detectSeparator(head []byte, decimalComma bool) byte {
	if m := separatorLine.FindSubmatch(head); m != nil {
		return m[1][0]
	}
	const enough = 200
	all := strings.FieldsFunc(string(head), func(r rune) bool { return r == '\n' || r == '\r' })
	var lines []string
	for _, line := range all[max(0, len(all)-enough):] {
		if strings.ContainsAny(line, "0123456789") {
			lines = append(lines, strings.Trim(quotedText.ReplaceAllString(line, "q"), " "))
		}
	}
	if len(lines) == 0 && len(head) == sniffSize && len(all) <= 3 { // the header of thousands of columns
		lines = all
	}
	count := func(test func(string) bool) (n int) {
		for _, line := range lines {
			if test(line) {
				n++
			}
		}
		return n
	}
	commaAbove := len(all) > 0 && strings.Contains(all[0], ",")
	if (decimalComma || !commaAbove) && 2*count(commaNumber.MatchString) > len(lines) {
		return 0
	}
	if !commaAbove && 2*count(spacedCommas.MatchString) > len(lines) {
		return ' '
	}
	// In a short file the notes may outnumber the rows.
	for _, share := range []int{2, 5} {
		for _, separator := range []string{"\t", ";", "|", ",", " "} {
			if n := count(func(line string) bool { return strings.Contains(line, separator) }); share*n > len(lines) && (separator != " " || share == 5 && 2*n > len(lines)) {
				return separator[0]
			}
		}
	}
	return 0
}
