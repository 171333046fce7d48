package marketdata

import (
	"regexp"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata/source"
)

// The bytes in this file are those of Python's codecs.

func TestEastAsianPagesAreRecognised(t *testing.T) {
	const rows = "\n2021/3/15,1.5,10.5\n2021/3/16,1.7,10.6\n"
	check(t, readAsSeries, []example{
		{name: "Shift_JIS", text: "\x93\xfa\x95t,\x8en\x92l,\x8fI\x92l" + rows, Options: Options{Column: "終値"}, want: twoDays, note: "Shift_JIS"},
		{name: "EUC-JP", text: "\xc6\xfc\xc9\xd5,\xbb\xcf\xc3\xcd,\xbd\xaa\xc3\xcd" + rows, Options: Options{Column: "終値"}, want: twoDays, note: "EUC-JP"},
		{name: "GB18030", text: "\xc8\xd5\xc6\xda,\xbf\xaa\xc5\xcc\xbc\xdb,\xca\xd5\xc5\xcc\xbc\xdb" + rows, Options: Options{Column: "收盘价"}, want: twoDays, note: "GB18030"},
		{name: "Big5", text: "\xa4\xe9\xb4\xc1,\xb6}\xbdL\xbb\xf9,\xa6\xac\xbdL\xbb\xf9" + rows, Options: Options{Column: "收盤價"}, want: twoDays, note: "Big5"},
		{name: "EUC-KR", text: "\xb3\xaf\xc2\xa5,\xbd\xc3\xb0\xa1,\xc1\xbe\xb0\xa1" + rows, Options: Options{Column: "종가"}, want: twoDays, note: "EUC-KR"},
		{name: "only the dates tell", text: "Date,Close\n2021\xc4\xea3\xd4\xc215\xc8\xd5,10.5\n2021\xc4\xea3\xd4\xc216\xc8\xd5,10.6\n", want: twoDays, note: "GB18030"},
		{name: "Cyrillic that is also valid Chinese", text: "\xc4\xc0\xd2\xc0,X,\xd6\xc5\xcd\xc0" + rows, want: twoDays, note: "Windows-1251"},
	})
}

// Names that spell no known word leave the page open, so the advice must list the right one.
func TestAdviceOnCodePagesWorks(t *testing.T) {
	for name, encoded := range map[string]string{
		"トヨタ自動車": "\x83g\x83\x88\x83^\x8e\xa9\x93\xae\x8e\xd4",
		"贵州茅台":   "\xb9\xf3\xd6\xdd\xc3\xa9\xcc\xa8",
		"台積電":    "\xa5x\xbfn\xb9q",
		"삼성전자":   "\xbb\xef\xbc\xba\xc0\xfc\xc0\xda",
		"日本郵船":   "\xc6\xfc\xcb\xdc\xcd\xb9\xc1\xa5",
		"Żywiec": "\xafywiec",
	} {
		path := save(t, t.TempDir(), "a.csv", []byte("Date,Other,"+encoded+"\n2021-03-15,1.5,10.5\n2021-03-16,1.7,10.6\n"))
		tables, err := source.Find(path, source.Options{})
		must(t, err)
		format, err := tables[0].Scan(func(int, [][]byte) error { return nil })
		must(t, err)
		offer := regexp.MustCompile(`set encoding, for instance to (.*)`).FindStringSubmatch(format.PageAdvice)
		if offer == nil {
			t.Fatalf("%s: the advice is %q", name, format.PageAdvice)
		}
		works := false
		for page := range strings.SplitSeq(offer[1], " or ") {
			must(t, source.CheckEncoding(page))
			got, _, _ := readAsSeries(t, Options{Path: path, Encoding: page, Column: name})
			works = works || got == twoDays
		}
		if !works {
			t.Errorf("%s is read by none of %s", name, offer[1])
		}
	}
}
