package marketdata

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
)

var errFixedWidth = errors.New("a fixed-width file cannot be read if its cells are empty, run together or contain spaces; save it as CSV")

// runTogether matches numbers that only a minus parts, and records without any separator.
var runTogether = regexp.MustCompile(`^-?[\d.]+(-\d+\.\d+)+$|^\d{6}[\dA-Z]{15,}$`)

// checkWidths refuses a fixed-width file whose cells no space separates.
func (l *layout) checkWidths(rows []sampleRow) error {
	if l.format.Typed || l.format.Separator != ' ' && l.format.Separator != 0 {
		return nil
	}
	for _, r := range rows {
		// Among other cells, a long run of digits and capitals is an id.
		i := slices.IndexFunc(r.cells, func(text []byte) bool {
			return runTogether.Match(text) && (len(r.cells) == 1 || slices.Contains(text, '.'))
		})
		if i >= 0 && beginsAsNumber(r.cells[0]) {
			return fmt.Errorf("%s line %d has %s; %w", l.Name, r.line, quoteRow(r.cells[i:i+1]), errFixedWidth)
		}
	}
	return nil
}

// checkAlignment refuses a row that spaces separate, if its values may stand in other places than most rows'.
func (r *rowReader) checkAlignment(line int, cells [][]byte) error {
	if len(cells) > len(r.columns) || len(cells) < r.usual && r.hasNumber(cells) {
		return fmt.Errorf("%s line %d has %d cells where most have %d; %w", r.Name, line, len(cells), r.usual, errFixedWidth)
	}
	return nil
}
