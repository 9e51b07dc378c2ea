package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

const (
	mostSides  = 3
	longestLog = 100
)

// A bench is the rigs that get the same requests, and the log of those.
type bench struct {
	rigs  []*rig
	log   []entry
	lines int // run so far
}

// An entry is a line, and what came of it on each rig.
type entry struct {
	Number   int       `json:"number"`
	Outcomes []outcome `json:"outcomes"`
}

type outcome struct {
	Line      string  `json:"line"`
	Text      string  `json:"text"` // as the shell prints it
	Failed    bool    `json:"failed"`
	Transfers int     `json:"transfers"`
	Elapsed   float64 `json:"ms"`
}

func (b *bench) close() (err error) {
	if b != nil {
		for _, r := range b.rigs {
			err = errors.Join(err, r.close())
		}
	}
	return err
}

func (b *bench) zero() {
	for _, r := range b.rigs {
		r.zero()
	}
}

// run gives a line to every rig. A lesson's line has each rig's variables put in first.
// The rigs keep in step, so that a split on one ends a repeat on all after the same requests.
func (b *bench) run(ctx context.Context, line string, ofLesson bool) entry {
	var jobs []*job
	for _, r := range b.rigs {
		own := line
		if ofLesson {
			own = r.variables.fill(line)
		}
		jobs = append(jobs, newJob(r, own))
	}
	for split := false; !split && slices.ContainsFunc(jobs, (*job).unfinished); {
		for _, j := range jobs {
			if j.unfinished() {
				j.round(ctx)
			}
			split = split || j.foundSplit()
		}
	}
	b.lines++
	e := entry{Number: b.lines}
	for _, j := range jobs {
		e.Outcomes = append(e.Outcomes, j.outcome())
	}
	b.log = append(b.log[max(len(b.log)+1-longestLog, 0):], e)
	return e
}

// runTyped stops at a line that fails on every rig. The trace is of the last line run.
func (b *bench) runTyped(ctx context.Context, lines []string) error {
	if len(lines) > mostLines {
		return fmt.Errorf("at most %d lines are run at once", mostLines)
	}
	for _, line := range lines {
		for _, r := range b.rigs {
			r.newTrace(false)
		}
		if !slices.ContainsFunc(b.run(ctx, line, false).Outcomes, func(o outcome) bool { return !o.Failed }) {
			break
		}
	}
	return nil
}
