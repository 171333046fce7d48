package marketdata

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// forecastPlan says which columns of a table hold what of the forecasts.
type forecastPlan struct {
	*plan
	tails                             []tailColumns
	level, number, logScore, realized *column // nil where there is none
}

// tailColumns hold the value-at-risk at one level, and perhaps its shortfall.
type tailColumns struct {
	risk, shortfall *column
	level           string // as the name spells it; empty if it has none
	symbol          string // in a table with a column for each ticker
}

// The names of the columns. A level may stand before or after those of the first two lists.
var (
	riskNames      = strings.Fields("var valueatrisk quantile q")
	shortfallNames = strings.Fields("es expectedshortfall shortfall cvar tvar etl avar")
	levelNames     = strings.Fields("level confidence confidencelevel alpha probability prob tau p")
	logScoreNames  = strings.Fields("logscore logscores logdensity logdens logpdf")
	realizedNames  = strings.Fields("realized realised actual")
	// These name a value-at-risk only beside a level: rugarch's alpha(1%), R's X0.01, and a bare 0.01.
	bareNames = []string{"alpha", "x", ""}
)

func planForecasts(l *layout, s *settings) (*forecastPlan, error) {
	l.adoptLevels()
	p := &forecastPlan{plan: &plan{layout: l}}
	if err := p.findWhen(s); err != nil {
		return nil, err
	}
	if l.header == nil && s.Header == "" && s.Level == 0 {
		return nil, fmt.Errorf("%s has no header; name its columns with the header option, as in header: date,var_0.01", l.Name)
	}
	if err := p.findSymbol(s); err != nil {
		return nil, err
	}
	p.logScore, p.realized = p.named(logScoreNames...), p.named(realizedNames...)
	if err := p.findTails(s); err != nil {
		return nil, err
	}
	// The row reader looks in these for numbers, and for their decimal mark.
	for _, t := range p.tails {
		p.wide = append(p.wide, t.risk)
	}
	return p, nil
}

// adoptLevels finds a header that was not known as one because it is all numbers, as in ",0.01,0.05".
func (l *layout) adoptLevels() {
	// Days without a forecast may stand between it and the body.
	above := slices.DeleteFunc(slices.Clone(l.above), func(r sampleRow) bool { return r.content(0) == holdsDate })
	if l.header != nil || len(above) == 0 {
		return
	}
	if last := above[len(above)-1]; len(last.cells) > 1 && !beginsAsNumber(last.cells[0]) {
		l.header, l.heads, l.above = last.cells, [][][]byte{last.cells}, above[:len(above)-1]
		l.name(last.cells)
	}
}

// named returns the column with the first of the names that any has, or nil.
func (p *forecastPlan) named(keys ...string) *column {
	for _, key := range keys {
		if found := p.where(func(c *column) bool { return words.Key(c.name) == key }); len(found) > 0 {
			return found[0]
		}
	}
	return nil
}

// findWhen finds the dates or, for undated returns, the column t that numbers them.
func (p *forecastPlan) findWhen(s *settings) error {
	own, origin, t := *s, p.named("origin"), p.named("t")
	if t != nil && t.content == holdsNumber && s.TimeColumn == "" {
		t.sense = sense{role: roleIndex} // or it could pass for a spreadsheet's dates
	}
	if origin != nil && origin.content == holdsDate && s.TimeColumn == "" && s.Dated == market.ByOrigin {
		own.TimeColumn = strconv.Itoa(origin.index + 1)
	}
	if err := p.findTime(&own); err != nil {
		return err
	}
	switch {
	case p.date == nil && t == nil:
		return fmt.Errorf("%s has no column of dates; it has %s; save the dates too or, for undated returns, number them from 1 in a column t",
			p.Name, describe(p.columns))
	case p.date == nil:
		p.number, s.TimeColumn = t, "none"
	case p.date == origin && s.Dated == "":
		s.Dated = market.ByOrigin
	}
	return nil
}

func (p *forecastPlan) findTails(s *settings) error {
	if err := p.findRisks(s); err != nil {
		return err
	}
	if len(p.tails) == 0 {
		return fmt.Errorf("%s has no column of value-at-risk; it has %s; name one var or var_0.01, or pick it with column", p.Name, describe(p.columns))
	}
	unlevelled := slices.IndexFunc(p.tails, func(t tailColumns) bool { return t.level == "" })
	if unlevelled >= 0 && p.level == nil && s.Level == 0 {
		p.level = p.named(levelNames...)
	}
	switch {
	case s.Level != 0 && (unlevelled < 0 || p.level != nil || p.named("level") != nil):
		return optionErrorf("level", "%s gives its own levels; remove it, and choose among them with the stage's levels", p.Name)
	case unlevelled >= 0 && p.level == nil && s.Level == 0:
		return fmt.Errorf("%s does not say at which level %v is; set level: 0.01 in its data entry, name the column var_0.01, or add a column level",
			p.Name, p.tails[unlevelled].risk)
	}
	return nil
}

func (p *forecastPlan) findRisks(s *settings) error {
	if s.Column != "" {
		c, err := p.find("column", s.Column, "")
		if err != nil {
			return err
		}
		t := tailColumns{risk: c}
		if s.Level == 0 {
			_, t.level = splitLevel(c.name)
		}
		p.tails = []tailColumns{t}
		return nil
	}
	for _, c := range p.columns {
		key, level := splitLevel(c.name)
		bare := level != "" && level != "0" && slices.Contains(bareNames, key)
		if !p.isTime(c) && (bare || slices.Contains(riskNames, key)) {
			p.tails = append(p.tails, tailColumns{risk: c, level: level})
		}
	}
	// Beside var, a column quantile or q holds the level.
	if risk, level := p.named("var", "valueatrisk"), p.named("quantile", "q"); risk != nil && level != nil && len(p.tails) == 2 {
		p.tails, p.level = []tailColumns{{risk: risk}}, level
	}
	if p.symbol == nil && s.Level != 0 && (s.Symbols != nil || s.Symbol != "") && p.named("var", "valueatrisk") == nil {
		p.tails = nil
		for _, c := range p.numeric() {
			p.tails = append(p.tails, tailColumns{risk: c, symbol: c.name})
		}
	}
	if numeric := p.numeric(); p.tails == nil && len(numeric) == 1 {
		p.tails = []tailColumns{{risk: numeric[0]}}
	}
	return nil
}

// pairShortfalls gives each value-at-risk the shortfall of its level, and returns those left over.
func (p *forecastPlan) pairShortfalls() (spare []*column) {
	for _, c := range p.columns {
		key, level := splitLevel(c.name)
		if !slices.Contains(shortfallNames, key) || p.tails[0].symbol != "" {
			continue
		}
		own, _ := parseLevel(level)
		i := slices.IndexFunc(p.tails, func(t tailColumns) bool {
			other, _ := parseLevel(t.level)
			return t.shortfall == nil && (own == other || level == "" && len(p.tails) == 1)
		})
		if i < 0 {
			spare = append(spare, c)
		} else {
			p.tails[i].shortfall = c
		}
	}
	return spare
}

// used lists the columns of the forecasts for a summary.
func (p *forecastPlan) used() (used []Column) {
	add := func(role string, c *column) {
		if c != nil {
			used = append(used, Column{Role: role, Name: c.name, Number: c.index + 1})
		}
	}
	add("number", p.number)
	add("level", p.level)
	for _, t := range p.tails[:min(len(p.tails), fewColumns)] {
		add("var", t.risk)
		add("es", t.shortfall)
	}
	add("log score", p.logScore)
	add("realized", p.realized)
	return used
}
