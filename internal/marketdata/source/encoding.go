package source

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

// charset is a text encoding and its name. The zero value is UTF-8.
type charset struct {
	name string
	encoding.Encoding
}

// eastAsian lists the code pages of two bytes a character, by names that the
// encoding option takes. GB18030 includes GBK and GB2312.
var eastAsian = []charset{
	{"Shift_JIS", japanese.ShiftJIS},
	{"GB18030", simplifiedchinese.GB18030},
	{"Big5", traditionalchinese.Big5},
	{"EUC-KR", korean.EUCKR},
	{"EUC-JP", japanese.EUCJP},
}

// marketWords matches the dates and the usual column names of Japanese, Chinese and Korean files.
var marketWords = regexp.MustCompile(`\d[年년] ?\d|` + strings.Join(strings.Fields(`
	日付 日時 時刻 年月 始値 高値 安値 終値 株価 価格 価額 出来高 銘柄 コード
	日期 时间 开盘 收盘 最高 最低 价格 成交 代码 名称 净值 收益 指数
	時間 開盤 收盤 價格 代號 名稱 淨值 報酬 指數
	날짜 일자 시간 시가 고가 저가 종가 가격 거래 종목 지수 수익`), "|"))

// CheckEncoding returns an error unless name is a known text encoding.
func CheckEncoding(name string) error {
	if _, err := htmlindex.Get(name); err != nil {
		return fmt.Errorf("%q is not an encoding; write a name such as utf-8, windows-1250, shift_jis, gb18030, big5 or euc-kr", name)
	}
	return nil
}

// chooseEncoding believes the bytes where they show Unicode, then the option, and last a guess.
func (s *scan) chooseEncoding(head []byte) charset {
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		return charset{}
	}
	if wide, ok := wideUnicode(head); ok {
		return wide
	}
	if named, err := htmlindex.Get(s.Encoding); err == nil {
		return charset{s.Encoding, named}
	}
	if len(head) == sniffSize { // the last character may be cut
		head = head[:bytes.LastIndexAny(head, "\r\n")+1]
	}
	if utf8.Valid(head) {
		return charset{}
	}
	guess, others := guessPage(head)
	s.format.GuessedPage = true
	s.format.PageAdvice = fmt.Sprintf("the text is not Unicode, and was read as %s; if it looks garbled, set encoding, for instance to %s",
		guess.name, strings.ToLower(strings.Join(others, " or ")))
	return guess
}

// wideUnicode knows UTF-16 and UTF-32 by their marks, or by where the zero bytes of digits fall.
func wideUnicode(head []byte) (charset, bool) {
	begins := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [4]int
	for i, c := range head {
		if c == 0 {
			zeros[i%4]++
		}
	}
	even, odd := zeros[0]+zeros[2], zeros[1]+zeros[3]
	most, few := len(head)/3, len(head)/20+1
	switch {
	case begins("\xff\xfe\x00\x00") || begins("\x00\x00\xfe\xff") || zeros[2]+zeros[3] > most && zeros[0] < few:
		return charset{"UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)}, true
	case zeros[0]+zeros[1] > most && zeros[3] < few:
		return charset{"UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)}, true
	case begins("\xff\xfe") || begins("\xfe\xff") || odd > most && even < few:
		return charset{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, true
	case even > most && odd < few:
		return charset{"UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)}, true
	}
	return charset{}, false
}

// guessPage returns the likeliest code page, and the names of others that the
// bytes would fit. Most bytes fit several East Asian pages, and so does some
// European text, so one is chosen only if it spells words of the market.
func guessPage(head []byte) (guess charset, others []string) {
	guess = europeanPage(head)
	sample := linesBeyondASCII(head)
	var fitting []string
	best := 0
	for _, page := range eastAsian {
		text, _ := page.NewDecoder().Bytes(sample) // what cannot be decoded becomes RuneError
		faults := bytes.Count(text, []byte(string(utf8.RuneError)))
		if faults == 0 {
			fitting = append(fitting, page.name)
		}
		score := len(marketWords.FindAllIndex(text, -1)) - faults
		if score > best {
			guess, best = page, score
		}
	}
	for _, name := range fitting {
		if name != guess.name {
			others = append(others, name)
		}
	}
	return guess, append(others, "Windows-1250")
}

// linesBeyondASCII returns the first few lines that can tell one code page from another.
func linesBeyondASCII(head []byte) []byte {
	const enough = 2 << 10
	var lines []byte
	for line := range bytes.Lines(head) {
		if len(lines) < enough && bytes.ContainsFunc(line, func(r rune) bool { return r >= utf8.RuneSelf }) {
			lines = append(lines, line...)
		}
	}
	return lines
}

// europeanPage tells Latin scripts, which have an accent here and there, from
// Cyrillic, which has whole words of high bytes.
func europeanPage(head []byte) charset {
	run := 0
	for _, c := range head {
		run++
		if c < 0xc0 {
			run = 0
		} else if run == 4 {
			return charset{"Windows-1251", charmap.Windows1251}
		}
	}
	return charset{"Windows-1252", charmap.Windows1252}
}
