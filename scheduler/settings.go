package scheduler

import (
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
)

// setting is a value that helps to say which model a cell is. It follows the
// cell's rows to later stages.
type setting struct {
	param.Topic
	value     string
	stage     string // the last that had it
	unusual   bool   // it was asked for, and is not the default
	estimated bool   // it was fitted or chosen from data
}

type settings []setting

// find returns the setting on a topic, or nil.
func (s settings) find(topic param.Topic) *setting {
	if i := slices.IndexFunc(s, func(one setting) bool { return one.Topic == topic }); i >= 0 {
		return &s[i]
	}
	return nil
}

// with returns the settings with those of more in place of any on the same topics.
func (s settings) with(more ...setting) settings {
	replaced := func(old setting) bool { return settings(more).find(old.Topic) != nil }
	return append(slices.DeleteFunc(slices.Clone(s), replaced), more...)
}

// settings returns what a cell hands on: all that reached it, unless it has its own word on the topic.
func (x *expansion) settings(c *cell) settings {
	k := x.stage.Kind
	params, err := k.Bind(c.values)
	if err != nil {
		return nil
	}
	var all settings
	var own []setting
	for _, value := range params.Used() {
		f := value.Field
		if f.Type == param.Table {
			for _, name := range value.Items() {
				all = all.with(commonSettings(x.agreeing(name, c, params))...)
			}
		} else if f.Of != "" {
			estimated := slices.Contains(c.estimated, f.Key)
			own = append(own, setting{
				Topic: f.Topic(), value: value.String(), stage: x.stage.Name,
				unusual: !estimated && value.String() != f.Fallback().String(), estimated: estimated,
			})
		}
	}
	for _, implied := range k.Implies {
		own = append(own, setting{Topic: param.Topic{Of: implied.Of, Key: implied.Key}, value: implied.Value, stage: x.stage.Name})
	}
	// A parameter that the cell leaves unused or unset ends the earlier value too.
	all = slices.DeleteFunc(all.with(c.inherited...), func(s setting) bool { return k.Params.On(s.Topic) != nil })
	return all.with(own...)
}

// commonSettings returns those that all the cells have alike.
func commonSettings(cells []upstream) (common settings) {
	for i, u := range cells {
		if i == 0 {
			common = slices.Clone(u.settings)
		}
		common = slices.DeleteFunc(common, func(s setting) bool { return !slices.Contains(u.settings, s) })
	}
	return common
}
