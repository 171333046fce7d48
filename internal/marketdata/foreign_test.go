package marketdata

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
)

// testdata/foreign/README.md says what wrote each file.
func TestFilesOfOtherWriters(t *testing.T) {
	const nullPrice = "1 row had no price"
	check(t, readAsSeries, []example{
		{name: "foreign/file.arrow", want: twoMinutes, note: nullPrice},
		{name: "foreign/file_lz4_dictionary.arrow", want: twoMinutes, note: nullPrice},
		{name: "foreign/file_zstd_views.arrow", Options: Options{Symbol: "A name of more than twelve bytes"}, want: twoMinutes},
		{name: "foreign/stream_views.arrows", want: twoMinutes},
		{name: "foreign/stream_lz4_where_it_saves.arrows", want: twoMinutes},
		{name: "foreign/stream_zstd_dictionary.arrows", Options: Options{Symbol: "A name of more than twelve bytes"}, want: twoMinutes},
		{name: "foreign/stream_extras.arrows", want: twoMinutes},
		{name: "foreign/stream_decimal64.arrows", fails: "a type that cannot be read|save it as Parquet"},

		{name: "foreign/newer_types.parquet", want: twoDays, note: `unknown logical type|"place"`},
		{name: "foreign/null_pages_snappy.parquet", want: twoDays, note: nullPrice},
		{name: "foreign/null_pages_gzip.parquet", want: twoDays, note: nullPrice},
		{name: "foreign/null_pages_zstd.parquet", want: twoDays, note: nullPrice},
		{name: "foreign/pages_without_rows_v1.parquet", want: twoDays, note: nullPrice},
		{name: "foreign/pages_without_rows_v2.parquet", want: twoDays, note: nullPrice},

		{name: "foreign/two_streams.csv.bz2", want: twoDays, note: "bzip2"},
		{name: "foreign/utf32_marked.txt", want: twoDays, note: "UTF-32"},
		{name: "foreign/utf32_big.txt", want: twoDays, note: "UTF-32"},
		{name: "foreign/utf32_little.txt", want: twoDays, note: "UTF-32"},
	})
}

func TestFormatsRefusedByName(t *testing.T) {
	check(t, readAsSeries, []example{
		{name: "foreign/stata114.dta", fails: "a Stata file|export delimited"},
		{name: "foreign/stata117.dta", fails: "a Stata file|export delimited"},
		{name: "foreign/sas.sas7bdat.gz", fails: "a SAS data set|PROC EXPORT"},
		{name: "foreign/sas.xpt", fails: "a SAS transport file"},
		{name: "foreign/spss.sav", fails: "an SPSS file"},
		{name: "foreign/numpy.npy", fails: "a NumPy array"},
		{name: "RData", text: gzipped(t, "RDX3\nX\n\x00\x00\x00\x03"), fails: "an R data file|write.csv"},
		{name: "rds", text: gzipped(t, "X\n\x00\x00\x00\x03"), fails: "an R data file"},
		{name: "MATLAB", text: "MATLAB 5.0 MAT-file, Platform: GLNXA64", fails: "a MATLAB file"},
		{name: "HDF5", text: "\x89HDF\r\n\x1a\n", fails: "an HDF5 file"},
		{name: "a ticker like R's mark", text: "RDX,Date\n10.5,2021-03-15\n10.6,2021-03-16\n", want: twoDays},
	})
}

func foreignFiles(t testing.TB, patterns ...string) (contents [][]byte) {
	for _, pattern := range patterns {
		paths, err := filepath.Glob(filepath.Join("testdata", "foreign", pattern))
		must(t, err)
		for _, path := range testenv.NotEmpty(t, paths) {
			content, err := os.ReadFile(path)
			must(t, err)
			contents = append(contents, content)
		}
	}
	return contents
}

// A download that stopped must not pass for a shorter history.
func TestFilesCutShortAreRefused(t *testing.T) {
	random, folder := rand.New(rand.NewPCG(17, 7)), t.TempDir()
	for _, whole := range foreignFiles(t, "*.parquet", "*.arrow") {
		for range 20 {
			cut := whole[:random.IntN(len(whole))]
			if got, _, err := readAsSeries(t, Options{Path: save(t, folder, "cut", cut)}); err == nil {
				t.Errorf("%d of %d bytes gave %s", len(cut), len(whole), got)
			}
		}
	}
}

func FuzzForeign(f *testing.F) {
	for _, content := range foreignFiles(f, "*.parquet", "*.arrow*", "*.bz2", "*.txt") {
		f.Add(content, uint8(0))
	}
	readsSoundly(f)
}
