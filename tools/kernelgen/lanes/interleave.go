package lanes

// Interleave makes the portable code compute two lanes at a time. That pays in a
// loop whose turns wait for each other, and costs where registers are already
// short. A kernel that crosses lanes takes all of them at once anyway.
func (k *Kernel) Interleave() { k.together = 2 }

// interleaved returns steps that compute several neighbouring lanes, each step
// for all of them before the next.
func (k *Kernel) interleaved(lanes int) []step {
	variables := map[*value]bool{}
	for _, s := range k.body {
		if s.op == opSet {
			variables[s.dst] = true
		}
	}
	copies := map[*value][]*value{} // of the values that differ between lanes
	var steps []step
	for _, whole := range k.steps() {
		differs := whole.op == opLoad || whole.op == opStore || variables[whole.dst]
		for _, v := range whole.args {
			differs = differs || copies[v] != nil
		}
		if !differs {
			steps = append(steps, whole)
			continue
		}
		for lane := range lanes {
			s := whole
			s.place.beside, s.args = lane, nil
			for _, v := range whole.args {
				if copies[v] != nil {
					v = copies[v][lane]
				}
				s.args = append(s.args, v)
			}
			if s.op == opSet {
				s.dst = copies[whole.dst][lane]
			} else if s.dst != nil {
				s = k.define(s)
				copies[whole.dst] = append(copies[whole.dst], s.dst)
			}
			steps = append(steps, s)
		}
	}
	return steps
}
