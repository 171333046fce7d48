package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
)

func isWorkbook(archive *zip.Reader) bool {
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" })
}

func (s *scan) workbook(r io.Reader, archive *zip.Reader) (err error) {
	defer survive("workbook", &err)
	left := uint64(min(s.allowance, maxInMemory))
	for _, f := range archive.File {
		if f.UncompressedSize64 > left {
			return errTooLarge
		}
		left -= f.UncompressedSize64
	}
	book, err := excelize.OpenReader(r, excelize.Options{ShortDatePattern: "yyyy-mm-dd"})
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	defer func() { err = errors.Join(err, book.Close()) }()
	sheet, err := chooseSheet(book, s.Sheet)
	if err != nil {
		return err
	}
	s.layer("xlsx sheet " + words.Quote(sheet))
	s.format.Typed, s.format.Workbook = true, true
	dated, err := dateColumns(book, sheet)
	if err != nil {
		return err
	}
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	var cells [][]byte
	return eachRow(book, sheet, true, func(line int, row []string) error {
		cells = cells[:0]
		for i, text := range row {
			if dated[i] {
				text = serialText(text, from1904)
			}
			cells = append(cells, []byte(strings.TrimFunc(text, isPadding)))
		}
		return s.visit(line, cells)
	})
}

// eachRow visits the stored values of a sheet if raw, else the values as shown.
func eachRow(book *excelize.File, sheet string, raw bool, visit func(line int, row []string) error) (err error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	for line := 1; rows.Next(); line++ {
		row, err := rows.Columns(excelize.Options{RawCellValue: raw})
		if err == nil {
			err = visit(line, row)
		}
		if errors.Is(err, Stop) {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return rows.Error()
}

func firstRows(book *excelize.File, sheet string, raw bool) ([][]string, error) {
	const enough = 200
	var rows [][]string
	err := eachRow(book, sheet, raw, func(line int, row []string) error {
		rows = append(rows, row)
		if line >= enough {
			return Stop
		}
		return nil
	})
	return rows, err
}

// chooseSheet takes the named sheet, or the only visible one that holds data.
func chooseSheet(book *excelize.File, name string) (string, error) {
	sheets := book.GetSheetList()
	if name != "" {
		if i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(strings.TrimSpace(s), name) }); i >= 0 {
			return sheets[i], nil
		}
		if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(sheets) {
			return sheets[n-1], nil
		}
		return "", fmt.Errorf("there is no sheet %q; set sheet to one of %s", name, words.List(sheets))
	}
	var filled []string
	for _, sheet := range sheets {
		if visible, _ := book.GetSheetVisible(sheet); !visible {
			continue
		}
		// A sheet that is only a chart has no rows to give.
		if rows, err := firstRows(book, sheet, true); err == nil && holdsData(rows) {
			filled = append(filled, sheet)
		}
	}
	switch {
	case len(filled) > 1:
		return "", fmt.Errorf("several sheets hold data; set sheet to one of %s", words.List(filled))
	case len(filled) == 1:
		return filled[0], nil
	case len(sheets) == 0:
		return "", errors.New("the workbook has no sheet")
	}
	return sheets[0], nil
}

func holdsData(rows [][]string) bool {
	n := 0
	for _, row := range rows {
		if slices.ContainsFunc(row, func(text string) bool { return text != "" && strings.Trim(text, "0123456789.,-+$ Ee") == "" }) {
			n++
		}
	}
	return n >= 2
}

// dateColumns finds the columns whose numbers are mostly shown as dates or times.
func dateColumns(book *excelize.File, sheet string) (map[int]bool, error) {
	stored, err := firstRows(book, sheet, true)
	if err != nil {
		return nil, err
	}
	shown, err := firstRows(book, sheet, false)
	if err != nil {
		return nil, err
	}
	votes, dated := map[int]int{}, map[int]bool{}
	for r := range min(len(stored), len(shown)) {
		for c := range min(len(stored[r]), len(shown[r])) {
			if _, err := strconv.ParseFloat(stored[r][c], 64); err != nil {
				continue
			}
			if text := shown[r][c]; stamp.IsDate([]byte(text)) || strings.Contains(text, ":") {
				votes[c]++
			} else {
				votes[c]--
			}
			dated[c] = votes[c] > 0
		}
	}
	return dated, nil
}

// serialText spells out a date cell.
func serialText(text string, from1904 bool) string {
	days, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || !(days >= 0 && days < 1e6):
		return text
	case days < 1:
		return stamp.Serial(days).Std().Format("15:04:05.999")
	case from1904:
		return stamp.Serial(days + 1462).String()
	}
	return stamp.Serial(days).String()
}
