package lab

import (
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/shell"
	"github.com/vsdisk/vsdisk/internal/text"
)

const mostRepeats = 100_000

var (
	repeatWord = regexp.MustCompile(`(?i)^\s*repeat(\s|$)`)
	repeatForm = regexp.MustCompile(`(?i)^\s*repeat\s+(\d+)\s+(until\s+split\s+)?(\S.*)$`)
	// A request reaches to a semicolon that is in no string.
	oneRequest = regexp.MustCompile("(?:\"(?:\\\\.|[^\"\\\\])*\"|`[^`]*`|[^;])+")
)

// A job is one line on one rig: a request of the shell, or the lab's one addition to its
// language, a repeat. That ends at its first failure.
type job struct {
	rig  *rig
	line string

	repeated    []string // nil for a plain request
	untilSplit  bool
	times, done int

	before device.Stats
	splits float64
	result shell.Result
}

func newJob(r *rig, line string) *job {
	j := &job{rig: r, line: line, times: 1, before: r.drive.Stats(), splits: r.count("splits")}
	if !repeatWord.MatchString(line) {
		return j
	}
	form := repeatForm.FindStringSubmatch(line)
	if form == nil || !oneRequest.MatchString(form[3]) {
		j.refuse("the form is: repeat N [until split] REQUEST [; REQUEST]..., where {i} counts from 1")
	} else if times, err := strconv.Atoi(form[1]); err != nil || times > mostRepeats {
		j.refuse("a request is repeated at most %d times", mostRepeats)
	} else {
		j.times, j.untilSplit, j.repeated = times, form[2] != "", oneRequest.FindAllString(form[3], -1)
	}
	return j
}

func (j *job) refuse(format string, args ...any) {
	j.result = shell.Result{Status: blockio.ErrInvalid.Status, Sentence: fmt.Sprintf(format, args...)}
}

func (j *job) unfinished() bool { return j.done < j.times && !j.result.Failed() }
func (j *job) foundSplit() bool { return j.untilSplit && j.rig.count("splits") > j.splits }

func (j *job) round(ctx context.Context) {
	requests := []string{j.line}
	if j.repeated != nil {
		var err error
		if requests, err = (variables{"i": strconv.Itoa(j.done + 1)}).fillAll(j.repeated); err != nil {
			j.refuse("%v", err)
			return
		}
	}
	if j.untilSplit { // only the round that splits is of interest
		j.rig.newTrace(false)
	}
	for _, request := range requests {
		if ctx.Err() != nil {
			j.result = shell.Result{Status: blockio.ErrTimeout.Status, Sentence: "the lab's time for one action is up"}
			return
		}
		j.rig.noteRequest(strings.TrimSpace(request))
		j.result = j.rig.session.Do(ctx, request)
		if j.rig.noteResult(j.result); j.result.Failed() {
			return
		}
	}
	j.done++
}

func (j *job) outcome() outcome {
	said, how := text.Printable(clip(j.result.String())), ""
	switch {
	case j.result.Failed():
		how = "after "
	case j.foundSplit():
		how = "a split in "
	case j.untilSplit:
		how = "no split in "
	}
	if j.repeated != nil {
		said += fmt.Sprintf(" (%s%s)", how, text.Plural(j.done, "round"))
	}
	after := j.rig.drive.Stats()
	return outcome{text.Printable(clip(j.line)), said, j.result.Failed(), after.Transfers() - j.before.Transfers(), milliseconds(after.Elapsed - j.before.Elapsed)}
}
