package source

import (
	"bytes"
	"fmt"
	"slices"
)

// foreign is a format that is known only so that it can be refused by name.
type foreign struct {
	what, remedy string
	matches      func(head []byte) bool
}

const (
	saveIt   = "save it as CSV, xlsx or Parquet"
	unpackIt = "unpack it"
)

var foreignFormats = []foreign{
	{"an .xls or password-protected workbook", saveIt, marked(0, "\xd0\xcf\x11\xe0")},
	{"xz-compressed", unpackIt, marked(0, "\xfd7zXZ")},
	{"a 7z archive", unpackIt, marked(0, "7z\xbc\xaf")},
	{"a RAR archive", unpackIt, marked(0, "Rar!")},
	{"a tar archive", "unpack it, and join its files with a glob", marked(257, "ustar")},
	{"a PDF document", saveIt, marked(0, "%PDF")},
	{"an SQLite database", saveIt, marked(0, "SQLite format")},
	{"a Feather version 1 file", saveIt, marked(0, "FEA1")},
	{"an HDF5 file", saveIt, marked(0, "\x89HDF")},
	{"a NumPy array", "save it as CSV with numpy.savetxt", marked(0, "\x93NUMPY")},
	{"a Python pickle", "save it as CSV with pandas' to_csv", marked(0, "\x80\x04\x95", "\x80\x05\x95")},
	{"a Stata file", "save it as CSV with Stata's export delimited, or with pandas' read_stata and to_csv", isStata},
	{"a SAS data set", "save it as CSV with PROC EXPORT", marked(12, "\xc2\xea\x81\x60\xb3\x14\x11\xcf")},
	{"a SAS transport file", "save it as CSV with PROC EXPORT", marked(0, "HEADER RECORD*******LIB")},
	{"an SPSS file", "save it as CSV with SAVE TRANSLATE", marked(0, "$FL2@(#)", "$FL3@(#)")},
	{"an R data file", "save it as CSV with write.csv", marked(0, "RDX2\n", "RDX3\n", "RDA2\n", "RDA3\n", "X\n\x00\x00\x00")},
	{"a MATLAB file", "save it as CSV with writetable", marked(0, "MATLAB 5.0 MAT-file", "MATLAB 7.3 MAT-file")},
}

// marked matches a file that has one of the marks at an offset.
func marked(offset int, marks ...string) func([]byte) bool {
	return func(head []byte) bool {
		rest := head[min(offset, len(head)):]
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(rest, []byte(mark)) })
	}
}

// isStata also knows the files from before Stata 13, which have no mark. They
// begin with a version, a byte order and the constant 1.
func isStata(head []byte) bool {
	if bytes.HasPrefix(head, []byte("<stata_dta>")) {
		return true
	}
	return len(head) > 2 && 102 <= head[0] && head[0] <= 115 && (head[1] == 1 || head[1] == 2) && head[2] == 1
}

// refuseForeign returns an error if a file begins as a format that cannot be read.
func refuseForeign(head []byte) error {
	for _, f := range foreignFormats {
		if f.matches(head) {
			return fmt.Errorf("it is %s, which cannot be read; %s", f.what, f.remedy)
		}
	}
	return nil
}
