package report

import (
	"image"
	"image/color"
	"maps"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

const heatPixels = 320

// heatColours run from dark to light at an even pace, after a transparent one for a missing tile.
var heatColours = func() color.Palette {
	stops := [][3]float64{{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}
	const between = 24
	palette := color.Palette{color.Transparent}
	for i := range between * (len(stops) - 1) {
		from, to, share := stops[i/between], stops[i/between+1], float64(i%between)/between
		mix := func(k int) uint8 { return uint8(from[k] + share*(to[k]-from[k])) }
		palette = append(palette, color.NRGBA{R: mix(0), G: mix(1), B: mix(2), A: 0xff})
	}
	return palette
}()

// heat is a grid of coloured tiles, each reaching half way to its neighbours.
type heat struct {
	xs, ys []float64
	tiles  map[[2]int]float64
	z      span // of the colours
	capped bool // some tiles lie above z
}

func newHeat(points []point) heat {
	h := heat{tiles: map[[2]int]float64{}}
	for _, p := range points {
		h.xs, h.ys = append(h.xs, p.x), append(h.ys, p.y)
	}
	h.xs, h.ys = distinct(h.xs), distinct(h.ys)
	for _, p := range points {
		tile := [2]int{nearest(h.xs, p.x), nearest(h.ys, p.y)}
		if z, taken := h.tiles[tile]; !taken || p.z < z {
			h.tiles[tile] = p.z
		}
	}
	// A few peaks must not take the colours that show the valleys.
	zs := slices.Sorted(maps.Values(h.tiles))
	h.z = span{low: zs[0], high: zs[len(zs)-1]}
	if most := stats.Quantile(zs, 0.8); most > h.z.low && most-h.z.low < (h.z.high-h.z.low)/2 {
		h.z.high, h.capped = most, true
	}
	return h
}

func distinct(values []float64) []float64 {
	slices.Sort(values)
	return slices.Compact(values)
}

func nearest(sorted []float64, v float64) int {
	return sort.Search(len(sorted)-1, func(i int) bool { return v <= (sorted[i]+sorted[i+1])/2 })
}

// reach returns the range that the tiles on the grid lines cover.
func reach(lines []float64) span {
	n := len(lines)
	if n == 1 {
		return span{low: lines[0], high: lines[0]}
	}
	return span{low: lines[0] - (lines[1]-lines[0])/2, high: lines[n-1] + (lines[n-1]-lines[n-2])/2}
}

// Plot implements plot.Plotter. One small image takes a fraction of the bytes
// of a rectangle for each tile.
func (h heat) Plot(c draw.Canvas, p *plot.Plot) {
	img := image.NewPaletted(image.Rect(0, 0, heatPixels, heatPixels), heatColours)
	var columns [heatPixels]int
	for i := range columns {
		columns[i] = nearest(h.xs, p.X.Min+(float64(i)+0.5)/heatPixels*(p.X.Max-p.X.Min))
	}
	previous := -1
	for j := range heatPixels {
		row := nearest(h.ys, p.Y.Max-(float64(j)+0.5)/heatPixels*(p.Y.Max-p.Y.Min))
		pixels := img.Pix[j*img.Stride:][:heatPixels]
		if row == previous {
			copy(pixels, img.Pix[(j-1)*img.Stride:])
			continue
		}
		previous = row
		for i, column := range columns {
			if i > 0 && column == columns[i-1] {
				pixels[i] = pixels[i-1]
			} else if z, ok := h.tiles[[2]int{column, row}]; ok {
				share := (min(z, h.z.high) - h.z.low) / max(h.z.high-h.z.low, math.SmallestNonzeroFloat64)
				pixels[i] = uint8(1 + math.Round(share*float64(len(heatColours)-2)))
			}
		}
	}
	c.DrawImage(c.Rectangle, img)
}

// scale returns the colour bar of h: the colours against their values along Y.
func (h heat) scale() heat {
	var points []point
	for i := range heatColours {
		z := h.z.low + float64(i)/float64(len(heatColours)-1)*(h.z.high-h.z.low)
		points = append(points, point{y: z, z: z})
	}
	return newHeat(points)
}
