package scheduler

import "time"

// eta estimates the seconds until so many jobs are done, or gives 0 if nothing tells.
//
// While short jobs keep every worker busy, their rate is the best guide: it
// allows for overheads and for other sweeps. It says nothing of a long job,
// which counts by its own reports.
func (d *driver) eta(left int, rate float64) float64 {
	long := d.longJobs()
	slots := float64(d.workers.slots)
	switch {
	case long.count == 0 && rate > 0 && d.queued >= d.workers.slots:
		return float64(left) / rate
	case slots == 0:
		return 0
	}
	later := float64(left-long.count) * d.tally.jobSeconds / float64(max(d.tally.computed, 1))
	return max(long.longest, long.sum/slots) + later/slots
}

// backlogOfLong is the seconds left in the jobs that report their progress,
// and in the waiting jobs that are like them.
type backlogOfLong struct {
	count        int
	sum, longest float64
}

func (b *backlogOfLong) add(seconds float64) {
	b.count, b.sum, b.longest = b.count+1, b.sum+seconds, max(b.longest, seconds)
}

// sortOfJob tells jobs that take about the same time.
type sortOfJob struct {
	stage *stageRun
	step  string
}

func sortOf(j *job) sortOfJob {
	first := j.wantedBy[0]
	return sortOfJob{stage: first.cell.stage, step: first.cell.plan.Step(first.index)}
}

func (d *driver) longJobs() (long backlogOfLong) {
	if len(d.workers.paces) == 0 {
		return long
	}
	var others []*job
	lengths := map[sortOfJob]float64{}
	for _, j := range d.jobs {
		pace, reports := d.workers.paces[d.attempt(j).ID()]
		if !reports {
			others = append(others, j)
			continue
		}
		length := pace.Seconds / pace.Share
		lengths[sortOf(j)] = max(lengths[sortOf(j)], length)
		long.add(max(length-pace.Seconds-time.Since(d.audited).Seconds(), tick.Seconds()))
	}
	for _, j := range others {
		if length, alike := lengths[sortOf(j)]; alike {
			long.add(length)
		}
	}
	return long
}
