// Package output writes and reads an output folder: a manifest, and one
// Parquet file for each table of each stage.
package output

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/table"
)

// Format is the version of the layout of output folders and stores.
const Format = 1

// The fixed names in an output folder.
const (
	ManifestName = "manifest.json"
	StoreName    = ".store" // the store of a run without Redis
)

// Manifest says what an output folder holds and how it was made.
type Manifest struct {
	Format   int             `json:"format_version"`
	Program  string          `json:"program_version"`
	Sweep    string          `json:"sweep"`
	Name     string          `json:"name"`  // the spec file's
	Store    string          `json:"store"` // where the jobs' results are; StoreName when inside the folder
	Jobs     Jobs            `json:"jobs"`
	Timings  Timings         `json:"timings"`
	Inputs   []Input         `json:"inputs"`
	Failures []Remark        `json:"failures,omitempty"`
	Failed   []Skip          `json:"failed,omitempty"` // the cells of symbols, each with its own reason
	Skipped  []Skip          `json:"skipped,omitempty"`
	Warnings []Remark        `json:"warnings,omitempty"`
	Notes    []Remark        `json:"notes,omitempty"`
	Stages   []Stage         `json:"stages"`
	Spec     json.RawMessage `json:"spec"`

	// Arithmetic is the class of the processors that computed the results, if the store recorded it.
	Arithmetic string `json:"arithmetic,omitempty"`
}

// Jobs counts the distinct jobs of a sweep.
type Jobs struct {
	Total    int `json:"total"`
	Computed int `json:"computed"`
	Reused   int `json:"reused"`
	Failed   int `json:"failed"`
}

// Done returns how many jobs have ended.
func (j Jobs) Done() int { return j.Computed + j.Reused + j.Failed }

// Timings are the only clock readings in an output folder.
type Timings struct {
	Submitted      time.Time `json:"submitted"`
	Finished       time.Time `json:"finished"`
	RunSeconds     float64   `json:"run_seconds"`
	JobSeconds     float64   `json:"job_seconds"` // summed over the workers
	CollectSeconds float64   `json:"collect_seconds"`
}

// Input is a data entry as it was read.
type Input struct {
	Name    string          `json:"name"`
	Reading string          `json:"reading"` // prices, returns, levels or trades
	Hash    string          `json:"hash"`    // of the parsed data, not of the file
	Summary string          `json:"summary"` // one line
	Details json.RawMessage `json:"details"`
}

// Remark is a message about a cell.
type Remark struct {
	Stage string `json:"stage"`
	Cell  string `json:"cell,omitempty"` // the first with this text
	Cells int    `json:"cells"`          // how many have it
	Text  string `json:"text"`
	// Symbols are those of its cells. Their texts may differ from Text in the symbol and in numbers.
	Symbols []string `json:"symbols,omitempty"`
}

func (r Remark) String() string {
	if len(r.Symbols) > 0 {
		short := strings.NewReplacer(r.Symbols[0], ShortSymbol(r.Symbols[0]))
		r.Cell, r.Text = short.Replace(r.Cell), short.Replace(r.Text)
	}
	switch {
	case len(r.Symbols) > 1:
		return fmt.Sprintf("%s (%s; likewise %s): %s", r.Stage, r.Cell, Few(r.Symbols[1:], ShortSymbol), r.Text)
	case r.Cells > 1:
		return fmt.Sprintf("%s (%s and %d more): %s", r.Stage, r.Cell, r.Cells-1, r.Text)
	case r.Cell != "":
		return fmt.Sprintf("%s (%s): %s", r.Stage, r.Cell, r.Text)
	}
	return r.Stage + ": " + r.Text
}

// SymbolColumn leads the rows of a stage whose data has symbols.
const SymbolColumn = "symbol"

// Skip is a symbol's cell that has no rows, because it was skipped or failed.
type Skip struct {
	Stage  string `json:"stage"`
	Symbol string `json:"symbol"`
	Cell   string `json:"cell"`
	Reason string `json:"reason"`
}

// Shortfall returns an error if the sweep lacks results that were asked for:
// some cells failed, or all of a stage's symbols were skipped.
func (m *Manifest) Shortfall() error {
	for _, stage := range m.Stages {
		if stage.Skipped == stage.Cells {
			return fmt.Errorf("%w: every symbol of stage %s was skipped", ErrCellsFailed, stage.Name)
		}
	}
	if len(m.Failures) > 0 {
		return ErrCellsFailed
	}
	return nil
}

// ErrCellsFailed is what a Shortfall is.
var ErrCellsFailed = errors.New("some cells failed")

// Stage is one stage's part of the output.
type Stage struct {
	Name   string   `json:"name"`
	Kind   string   `json:"kind"`
	Method int      `json:"method_version"`
	Data   []string `json:"data,omitempty"` // entries or STAGE.TABLE; several when gridded
	Each   string   `json:"each,omitempty"`
	// Params are the fixed parameters, defaults included, as a spec would give them.
	Params  map[string]string `json:"params"`
	Cells   int               `json:"cells"`
	Failed  int               `json:"failed_cells"`
	Skipped int               `json:"skipped_cells,omitempty"`
	Symbols int               `json:"symbols,omitempty"` // among its cells
	Tables  []Table           `json:"tables"`
}

// Table is one Parquet file.
type Table struct {
	Name     string       `json:"name"`
	Path     string       `json:"path"` // from the folder, with forward slashes
	Doc      string       `json:"doc"`
	Headline bool         `json:"headline,omitempty"`
	Rows     int64        `json:"rows"`
	SHA256   string       `json:"sha256"`
	Grid     int          `json:"grid_columns"` // how many leading columns name the cell
	Columns  table.Schema `json:"columns"`
}

// Folder is an output folder with its manifest.
type Folder struct {
	Dir string
	Manifest

	checked sync.Map       // the tables that Scan has found whole
	writers []*TableWriter // of the tables that Save will put in place
}

// Open reads a folder's manifest.
func Open(dir string) (*Folder, error) {
	path := filepath.Join(dir, ManifestName)
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s; give the --out folder of a run that finished", dir, ManifestName)
	} else if err != nil {
		return nil, err
	}
	folder := &Folder{Dir: dir}
	err = json.Unmarshal(data, &folder.Manifest)
	switch {
	case folder.Format > Format:
		return nil, fmt.Errorf("%s has format version %d, and this program reads up to %d; upgrade volsweep", path, folder.Format, Format)
	case err != nil || folder.Format < 1:
		return nil, fmt.Errorf("%s is damaged, or is not volsweep's; run or collect the sweep again", path)
	}
	for _, t := range folder.Tables() {
		if !isTablePath(t.Path) {
			return nil, fmt.Errorf("%s names %q, which is not a table inside the folder", path, t.Path)
		}
	}
	return folder, nil
}

// Tables yields every table with its name, STAGE.TABLE.
func (m *Manifest) Tables() iter.Seq2[string, Table] {
	return func(yield func(string, Table) bool) {
		for _, stage := range m.Stages {
			for _, t := range stage.Tables {
				if !yield(stage.Name+"."+t.Name, t) {
					return
				}
			}
		}
	}
}

// Find returns the table named STAGE.TABLE.
func (m *Manifest) Find(name string) (Table, error) {
	var names []string
	for candidate, t := range m.Tables() {
		if candidate == name {
			return t, nil
		}
		names = append(names, candidate)
	}
	return Table{}, errors.New(param.Unknown("table", name, names))
}

// Path returns where a table's file is.
func (f *Folder) Path(t Table) string { return f.file(t.Path) }
