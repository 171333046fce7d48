package source

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
)

// sniffSize is how much of a text decides its encoding and separator.
const sniffSize = 64 << 10

func (s *scan) text(r *bufio.Reader) error {
	head, err := r.Peek(sniffSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if text := s.chooseEncoding(head); text.Encoding != nil {
		s.layer(text.name)
		r = bufio.NewReaderSize(text.NewDecoder().Reader(r), sniffSize)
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
