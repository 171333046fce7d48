package marketdata

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Symbol is one series of an entry with the option symbols.
type Symbol struct {
	Name    string // as the data spells it
	Series  market.Series
	Summary Summary // as ReadSeries would give it, but with no note on empty cells before the first value or after the last
	Err     error   // why the symbol cannot be read; Series and Summary are then empty
}

// allSymbols is the list that stands for every symbol. It is in lower case, so ALL is a ticker.
const allSymbols = "all"

func (s *settings) takesAll() bool { return len(s.Symbols) == 1 && s.Symbols[0] == allSymbols }

// ReadSymbols reads each file once, and yields the symbols sorted by name, or in
// the order of their list. Its error is for a fault of the whole entry, and then
// nothing has been yielded. An error of yield ends the reading and is returned as it is.
func ReadSymbols(ctx context.Context, options Options, yield func(Symbol) error) (Universe, error) {
	s, err := options.parse()
	if err != nil {
		return Universe{}, err
	}
	if s.Symbols == nil {
		return Universe{}, optionErrorf("symbols", "name some tickers, or write all")
	}
	g, err := gather(ctx, s)
	if err != nil {
		return Universe{}, err
	}
	chosen, err := g.choose()
	if err != nil {
		return Universe{}, err
	}
	g.noteNames(chosen)
	u := g.universe()
	var waiting []Symbol // faulty symbols are held back until one can be read
	for _, m := range chosen {
		symbol := g.replay(ctx, m)
		if ctx.Err() != nil {
			return Universe{}, ctx.Err()
		}
		u.add(symbol)
		waiting = append(waiting, symbol)
		if u.Unreadable == u.Symbols {
			continue
		}
		for _, symbol := range waiting {
			if err := yield(symbol); err != nil {
				return Universe{}, err
			}
		}
		waiting = waiting[:0]
	}
	if len(waiting) > 0 {
		return Universe{}, g.noneReadable(waiting)
	}
	u.finish()
	return u.Universe, nil
}

// choose returns the members to yield, with a faulty one for each listed name that the data lacks.
func (g *gathering) choose() ([]*member, error) {
	names := slices.Sorted(maps.Keys(g.members))
	var chosen []*member
	if g.takesAll() {
		for _, name := range names {
			chosen = append(chosen, g.members[name])
		}
		return chosen, nil
	}
	spellings := map[string][]string{}
	for _, name := range names {
		spellings[foldCase(name)] = append(spellings[foldCase(name)], name)
	}
	speller, taken := words.NewSpeller(names), map[*member]bool{}
	for _, name := range g.Symbols {
		m, alike := g.members[name], spellings[foldCase(name)]
		if m == nil && len(alike) == 1 {
			m = g.members[alike[0]]
		}
		if m == nil {
			chosen = append(chosen, &member{name: name, err: g.notFound(name, speller.Nearest(name), names)})
		} else if !taken[m] {
			chosen, taken[m] = append(chosen, m), true
		}
	}
	switch {
	case len(taken) > 0:
		return chosen, nil
	case len(chosen) > 1:
		return nil, optionErrorf("symbols", "none of the %d listed is in the data: %w", len(chosen), chosen[0].err)
	}
	return nil, &OptionError{Key: "symbols", Err: chosen[0].err}
}

func (g *gathering) noteNames(chosen []*member) {
	var names, guessed []string
	for _, m := range chosen {
		if m.sheet == nil {
			continue
		}
		names = append(names, m.name)
		if !m.byStem && m.sheet.rows != nil && m.sheet.rows.format.GuessedPage {
			guessed = append(guessed, m.name)
		}
	}
	g.notes.noteSpellings(names, guessed)
}

// noteSpellings warns of names that may be spoilt, given those that were read in a
// guessed code page. They are not mended: BCPC and BCpC are two securities.
func (s *Summary) noteSpellings(names, guessed []string) {
	first := map[string]string{}
	for _, name := range names {
		key := words.Key(name)
		if first[key] != "" {
			s.note("names that differ only in case or punctuation were kept apart, such as %s and %s", words.Quote(first[key]), words.Quote(name))
			break
		}
		first[key] = name
	}
	if i := slices.IndexFunc(guessed, func(name string) bool { return utf8.RuneCountInString(name) < len(name) }); i >= 0 {
		s.note("the code page was guessed; if a name such as %s is garbled, set encoding", words.Quote(guessed[i]))
	}
}

func foldCase(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

func (g *gathering) notFound(name string, nearest, names []string) error {
	remedy := "it has " + words.List(names)
	switch {
	case len(g.Symbols) == 1 && (foldCase(name) == allSymbols || name == everySymbol):
		remedy = "for every symbol, write all in lower case"
	case strings.Contains(name, ","):
		remedy = "a list is written in brackets, as in [AAPL, MSFT]"
	case nearest != nil:
		remedy = fmt.Sprintf("did you mean %s?", strings.Join(lines(nearest, words.Quote), " or "))
	}
	return fmt.Errorf("%s has no symbol %s; %s", g.Path, words.Quote(name), remedy)
}

func (g *gathering) noneReadable(faulty []Symbol) error {
	err := faulty[0].Err
	if errors.Is(err, errDiffer) && g.layouts[longLayout] == 0 && g.layouts[wideLayout] > 1 {
		err = fmt.Errorf("%w; if each file is one symbol, pick its values with column", err)
	}
	if len(faulty) == 1 {
		return err
	}
	return fmt.Errorf("none of the %d symbols can be read; %s: %w", len(faulty), words.Quote(faulty[0].Name), err)
}
