package marketdata

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/source"
)

// stemsOf names each table by its stem. Equal stems are told apart by their
// folders, and in one folder by their endings.
func stemsOf(tables []source.Table) []string {
	paths, stems := lines(tables, source.Table.Path), make([]string, len(tables))
	alike := map[string][]int{}
	for i, name := range paths {
		stems[i] = source.Stem(name)
		alike[stems[i]] = append(alike[stems[i]], i)
	}
	for stem, group := range alike {
		if len(group) == 1 {
			continue
		}
		shared, _ := path.Split(paths[group[0]])
		inFolder := map[string]int{}
		for _, i := range group {
			for !strings.HasPrefix(paths[i], shared) {
				shared, _ = path.Split(strings.TrimSuffix(shared, "/"))
			}
			inFolder[path.Dir(paths[i])]++
		}
		for _, i := range group {
			stems[i] = strings.TrimPrefix(paths[i], shared)
			if inFolder[path.Dir(paths[i])] == 1 {
				stems[i] = path.Join(path.Dir(stems[i]), stem)
			}
		}
	}
	return stems
}

// blameFiles lays each table that could not be read to the symbols that lack
// its rows. Where tables hold many symbols, that may be any of them.
func (g *gathering) blameFiles() error {
	pooled, whole := 0, 0
	for _, sh := range g.sheets {
		if sh.members > 1 {
			pooled++
		}
		if sh.members > 0 {
			whole++
		}
	}
	isPooled, owners := 2*pooled > whole, g.owners()
	for _, sh := range g.sheets {
		owner := owners[withoutDigits(g.stems[sh.index])]
		switch {
		case sh.err == nil:
		case len(g.sheets) == 1:
			return sh.err
		case sh.listsSymbols:
			g.notes.note("passed over %s, which has tickers but no dates", path.Base(g.tables[sh.index].Path()))
		case errors.Is(sh.err, errNoRows) && (isPooled || owner != nil):
			g.notes.note("%v", sh.err)
		case isPooled:
			return fmt.Errorf("%w (any symbol may have rows in that file)", sh.err)
		case sh.members > 0: // they were failed as it was read
		case owner != nil:
			owner.fail(sh.err)
		default:
			g.enter(sh, g.stems[sh.index], false).fail(sh.err)
		}
	}
	if len(g.members) == 0 {
		return fmt.Errorf("%s holds no symbol", g.Path)
	}
	return nil
}

// owners finds the tickers that are split over files such as X-2020 and X-2021,
// by what the stems have in common. It is nil where several tickers share that.
func (g *gathering) owners() map[string]*member {
	owners := map[string]*member{}
	for _, sh := range g.sheets {
		if sh.members == 0 {
			continue
		}
		stem, owner := g.stems[sh.index], sh.first
		earlier, seen := owners[withoutDigits(stem)]
		if seen && earlier != owner || sh.members > 1 || strings.EqualFold(stem, owner.name) {
			owner = nil
		}
		owners[withoutDigits(stem)] = owner
	}
	return owners
}

var digits = regexp.MustCompile(`\d+`)

func withoutDigits(stem string) string { return digits.ReplaceAllString(stem, "0") }
