package scheduler

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
)

// These keep a manifest readable; a last remark then counts the rest.
const (
	maxRemarks       = 500 // in a sweep, of cells without a symbol
	maxSymbolRemarks = 50  // in each stage, so that one stage cannot crowd out another
)

// remarks gathers messages, one for each text in a stage. Texts about symbols
// are one remark if they differ only in the symbol and in numbers.
type remarks struct {
	list  []output.Remark
	index map[topic]int
	used  map[string]int // remarks about the symbols of each stage, and under "" all others
	named map[mention]bool
}

type topic struct{ stage, text string }

type mention struct {
	remark int
	symbol string
}

func (rs *remarks) add(stage string, labels table.Labels, texts ...string) {
	if rs.index == nil {
		rs.index, rs.used, rs.named = map[topic]int{}, map[string]int{}, map[mention]bool{}
	}
	symbol := symbolOf(labels)
	for _, text := range texts {
		about, account, limit := topic{stage: stage, text: text}, "", maxRemarks
		if symbol != "" {
			about.text, account, limit = wording(text, symbol), stage, maxSymbolRemarks
		}
		i, known := rs.index[about]
		if rs.used[account] >= limit && (!known || symbol == "") {
			text = "further messages are left out"
			about.text = text
			i, known = rs.index[about]
		}
		if !known {
			i, rs.list = len(rs.list), append(rs.list, output.Remark{Stage: stage, Cell: labels.String(), Text: text})
			rs.index[about] = i
			rs.used[account]++
		}
		rs.list[i].Cells++
		if m := (mention{remark: i, symbol: symbol}); symbol != "" && !rs.named[m] {
			rs.named[m], rs.list[i].Symbols = true, append(rs.list[i].Symbols, symbol)
		}
	}
}

// numbers matches a number, a date, a masked symbol, or a list of them.
var numbers = regexp.MustCompile(`[-+]?[#\d]+(?:(?:[.:eT+–-]+|, -?| and | to | )[#\d]+)*`)

// wording returns a text with its symbol and its numbers masked.
func wording(text, symbol string) string {
	inWord := func(r rune, _ int) bool { return unicode.IsLetter(r) }
	pieces := strings.Split(text, symbol)
	var masked strings.Builder
	for i, piece := range pieces[:len(pieces)-1] {
		masked.WriteString(piece)
		// A symbol such as T is also a letter of other words.
		if inWord(utf8.DecodeLastRuneInString(piece)) || inWord(utf8.DecodeRuneInString(pieces[i+1])) {
			masked.WriteString(symbol)
		} else {
			masked.WriteByte('#')
		}
	}
	return numbers.ReplaceAllString(masked.String()+pieces[len(pieces)-1], "#")
}
