package risk

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/jobs/kind"
)

// A contestant is one cell of a backtest: a model on a series.
type contestant struct {
	kind.Cell
	model string
	data  string // the data entry, with the grid values that made that data
}

func settingOf(settings []kind.Setting, name string) string {
	if i := slices.IndexFunc(settings, func(s kind.Setting) bool { return s.Name == name }); i >= 0 {
		return settings[i].Value
	}
	return ""
}

// horizon is 1 for a kind that has no such parameter.
func (c contestant) horizon() int {
	horizon, _ := strconv.Atoi(settingOf(c.Params, "horizon"))
	return max(horizon, 1)
}

// target words what the cell forecasts.
func (c contestant) target() string {
	switch steps := strconv.Itoa(c.horizon()); {
	case c.horizon() == 1:
		return "the next return"
	case settingOf(c.Params, "cumulative") == "true":
		return "the sum of " + steps + " returns"
	default:
		return "the return " + steps + " steps ahead"
	}
}

// picksData reports whether a grid value chose the series and not the model.
// Data from an earlier stage brings that stage's grid along.
func (c contestant) picksData(s kind.Setting) bool {
	return s.Name == "data" || strings.Contains(c.Data, ".") && !slices.Contains(c.Params, s)
}

// contestants returns the cells of the tables, named, if they can be compared.
func (p compareParams) contestants() ([]contestant, error) {
	var all []contestant
	for _, source := range p.Forecasts {
		for _, cell := range source.Cells() {
			if !cell.Rows.Has("realized") || !cell.Rows.Has("log_score") || !cell.Rows.Has("var") {
				return nil, kind.Invalid("forecasts", "must name the forecasts tables of risk.backtest stages, which %s is not", source)
			}
			if c := (contestant{Cell: cell}); p.Horizon == nil || *p.Horizon == c.horizon() {
				all = append(all, c)
			}
		}
	}
	if len(all) == 0 && p.Horizon != nil {
		return nil, kind.Invalid("horizon", "is %d, which none of the backtests has", *p.Horizon)
	}
	for _, c := range all {
		if c.target() != all[0].target() {
			return nil, kind.Invalid("forecasts", "mixes horizons: %s forecasts %s, and %s %s; compare one target at a time, or give this stage a horizon",
				all[0].Stage, all[0].target(), c.Stage, c.target())
		}
	}
	nameContestants(all)
	return all, nil
}

// nameContestants calls a model by its `model`, its `errors` if those of others
// differ, and the grid values that vary in its stage. If that leaves two
// stages with one name on the same series, each adds its own.
func nameContestants(all []contestant) {
	type topic struct{ stage, setting string }
	first, varies := map[topic]string{}, map[topic]bool{}
	note := func(about topic, value string) {
		first[about] = cmp.Or(first[about], value)
		varies[about] = varies[about] || value != "" && value != first[about]
	}
	errors := topic{setting: "errors"}
	for _, c := range all {
		note(errors, settingOf(c.Params, "errors"))
		for _, s := range c.Grid {
			note(topic{stage: c.Stage, setting: s.Name}, s.Value)
		}
	}

	type place struct{ model, data, symbol string }
	taken, ambiguous := map[place]bool{}, map[string]bool{}
	for i, c := range all {
		model := []string{cmp.Or(settingOf(c.Params, "model"), c.Stage), settingOf(c.Params, "forecasts")}
		if varies[errors] {
			model = append(model, settingOf(c.Params, "errors"))
		}
		data := []string{c.Data}
		for _, s := range c.Grid {
			switch {
			case slices.Contains([]string{"model", "forecasts", "errors", "data"}, s.Name):
			case !varies[topic{stage: c.Stage, setting: s.Name}]:
			case c.picksData(s):
				data = append(data, wordSetting(s))
			default:
				model = append(model, wordSetting(s))
			}
		}
		all[i].model, all[i].data = joinWords(model), joinWords(data)
		at := place{model: all[i].model, data: all[i].data, symbol: c.Symbol}
		ambiguous[at.model] = ambiguous[at.model] || taken[at]
		taken[at] = true
	}
	for i, c := range all {
		if ambiguous[c.model] {
			all[i].model += " (" + c.Stage + ")"
		}
	}
}

// wordSetting leaves out the name of a word, which speaks for itself, and a switch that is off.
func wordSetting(s kind.Setting) string {
	switch {
	case s.Value == "" || s.Value == "false":
		return ""
	case s.Value == "true":
		return s.Name
	case strings.ContainsAny(s.Value[:1], "0123456789-["):
		return s.Name + "=" + s.Value
	}
	return s.Value
}

func joinWords(words []string) string {
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return word == "" }), " ")
}

// splitSeries returns the arguments of a job for each series, in which the
// models keep one order. Data entries are different series if any model
// forecasts more than one. Otherwise they must be copies of the same returns,
// such as a longer history for a model that needs it.
func splitSeries(all []contestant) (series []sheetArgs, models []string) {
	dataOf, separate := map[string]string{}, false
	for _, c := range all {
		if _, known := dataOf[c.model]; !known {
			dataOf[c.model], models = c.data, append(models, c.model)
		}
		separate = separate || dataOf[c.model] != c.data
	}
	index := map[compareSeries]int{}
	for _, c := range all {
		name := compareSeries{Symbol: c.Symbol, Data: all[0].data}
		if separate {
			name.Data = c.data
		}
		if _, known := index[name]; !known {
			index[name], series = len(series), append(series, sheetArgs{Series: name, Horizon: c.horizon()})
		}
		s := &series[index[name]]
		s.Entries = append(s.Entries, sheetEntry{Model: c.model, Rows: c.Rows})
	}
	for _, s := range series {
		slices.SortStableFunc(s.Entries, func(a, b sheetEntry) int { return slices.Index(models, a.Model) - slices.Index(models, b.Model) })
	}
	return series, models
}
