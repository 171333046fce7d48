// Package report turns an output folder into one HTML file that works offline.
//
// It knows no model: kinds declare their figures (see package figure). A figure's
// tables are read into curves of bounded size (cache.go, layer.go, thin.go), sorted
// into panels (gather.go, arrange.go) and drawn through gonum/plot (draw.go).
// A stage with symbols gets their summary, a plot across them (across.go) and
// its figures for a few of them (symbols.go).
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/volsweep/volsweep/internal/engine/atomicfile"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// Name is the report's file in an output folder.
const Name = "report.html"

const (
	figuresFolder = "figures"
	maxAtOnce     = 8 // figures being drawn, each of which holds a row group
)

//go:embed page.html
var pageTemplate string

// Write makes the report of an output folder, and saves each figure as a file too.
func Write(dir string, catalog work.Catalog) error {
	folder, err := output.Open(dir)
	if err != nil {
		return err
	}
	stages, err := stagesOf(folder, catalog)
	if err != nil {
		return err
	}
	p := newPage(folder)
	var running errgroup.Group
	running.SetLimit(min(2*runtime.GOMAXPROCS(0), maxAtOnce)) // some wait for a table that another is reading
	for _, s := range stages {
		section, tasks := newSection(s, stages, catalog.Find(s.Kind))
		p.Stages = append(p.Stages, section)
		for _, task := range tasks {
			running.Go(func() error {
				if err := task(); err != nil {
					return fmt.Errorf("report of stage %s: %w", s.Name, err)
				}
				return nil
			})
		}
	}
	if err := running.Wait(); err != nil {
		return err
	}

	var html bytes.Buffer
	if err := template.Must(template.New("page").Parse(pageTemplate)).Execute(&html, p); err != nil {
		return err
	}
	removeStaleFigures(dir, html.Bytes())
	return save(filepath.Join(dir, Name), html.Bytes())
}

// picture is a drawn figure.
type picture struct {
	Title, Caption, Path string
	SVG                  template.HTML
}

var unsafeInName = regexp.MustCompile(`[^\pL\pN_-]`)

// drawFigure draws and saves a figure, or returns nil if there is nothing to draw.
func drawFigure(f figure.Figure, s *stage, all []*stage) (*picture, error) {
	chart, notes, err := gather(f, s, all)
	if chart == nil {
		return nil, err
	}
	return saveChart(chart, s, f.Name, strings.Join(append([]string{f.Caption}, notes...), " "))
}

func saveChart(c *chart, s *stage, name, caption string) (*picture, error) {
	svg, err := c.svg()
	if err != nil {
		return nil, err
	}
	path := figuresFolder + "/" + unsafeInName.ReplaceAllString(s.Name, "_") + "." + unsafeInName.ReplaceAllString(name, "_") + ".svg"
	// The SVG's text is escaped as it is drawn.
	return &picture{
		Title: c.title, Caption: caption, Path: path, SVG: template.HTML(svg),
	}, save(filepath.Join(s.folder.Dir, filepath.FromSlash(path)), svg)
}

// save does not wait for the disk, since a report can always be made again.
func save(path string, data []byte) error { return atomicfile.Write(path, data, false) }

var figureLink = regexp.MustCompile(`<a href="` + figuresFolder + `/([^"]+\.svg)">`)

// removeStaleFigures removes the files that only the previous report links to,
// which would pass for this sweep's. Other files in the folder are the user's.
func removeStaleFigures(dir string, report []byte) {
	previous, _ := os.ReadFile(filepath.Join(dir, Name))
	current := linkedFigures(report)
	for _, path := range linkedFigures(previous) {
		if !output.IsAmong(&output.Folder{Dir: dir}, path, current) {
			_ = os.Remove(filepath.Join(dir, filepath.FromSlash(path)))
		}
	}
}

func linkedFigures(report []byte) []string {
	var paths []string
	for _, link := range figureLink.FindAllSubmatch(report, -1) {
		if name, err := url.PathUnescape(string(link[1])); err == nil {
			paths = append(paths, figuresFolder+"/"+filepath.Base(name))
		}
	}
	return paths
}
