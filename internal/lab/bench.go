package lab

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/picture"
	"github.com/vsdisk/vsdisk/internal/shell"
	"github.com/vsdisk/vsdisk/internal/text"
)

const (
	mostSides   = 3
	mostRepeats = 100_000
	longestLog  = 100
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
func (b *bench) run(ctx context.Context, line string, ofLesson bool) entry {
	b.lines++
	e := entry{Number: b.lines}
	for _, r := range b.rigs {
		own := line
		if ofLesson {
			own = r.variables.fill(line)
		}
		before := r.drive.Stats()
		result, note := r.runLine(ctx, own)
		after := r.drive.Stats()
		e.Outcomes = append(e.Outcomes, outcome{
			text.Printable(clip(own)), text.Printable(clip(result.String())) + note, result.Failed(),
			after.Transfers() - before.Transfers(), milliseconds(after.Elapsed - before.Elapsed),
		})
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

func (r *rig) do(ctx context.Context, request string) shell.Result {
	r.noteRequest(request)
	result := r.session.Do(ctx, request)
	if !result.Blank {
		r.noteResult(result)
	}
	return result
}

var (
	repeatWord = regexp.MustCompile(`(?i)^\s*repeat(\s|$)`)
	repeatForm = regexp.MustCompile(`(?i)^\s*repeat\s+(\d+)\s+(until\s+split\s+)?(\S.*)$`)
	// A request reaches to a semicolon that is in no string.
	oneRequest = regexp.MustCompile("(?:\"(?:\\\\.|[^\"\\\\])*\"|`[^`]*`|[^;])+")
)

func refusal(format string, args ...any) shell.Result {
	return shell.Result{Status: blockio.ErrInvalid.Status, Sentence: fmt.Sprintf(format, args...)}
}

// runLine adds the lab's one form to the shell's language. A repeat ends at its first failure.
func (r *rig) runLine(ctx context.Context, line string) (result shell.Result, note string) {
	if !repeatWord.MatchString(line) {
		return r.do(ctx, line), ""
	}
	form := repeatForm.FindStringSubmatch(line)
	if form == nil {
		return refusal("the form is: repeat N [until split] REQUEST [; REQUEST]..., where {i} counts from 1"), ""
	}
	times, err := strconv.Atoi(form[1])
	if err != nil || times > mostRepeats {
		return refusal("a request is repeated at most %d times", mostRepeats), ""
	}
	untilSplit, splits, requests := form[2] != "", r.count("splits"), oneRequest.FindAllString(form[3], -1)
	for i := 1; i <= times; i++ {
		filled, err := variables{"i": strconv.Itoa(i)}.fillAll(requests)
		if err != nil {
			return refusal("%v", err), ""
		}
		if untilSplit {
			r.newTrace(false)
		}
		for _, request := range filled {
			if ctx.Err() != nil {
				return shell.Result{Status: blockio.ErrTimeout.Status, Sentence: "the lab's time for one line is up"}, rounds("after", i-1)
			}
			if result = r.do(ctx, strings.TrimSpace(request)); result.Failed() {
				return result, rounds("after", i-1)
			}
		}
		if untilSplit && r.count("splits") > splits {
			return result, rounds("a split in", i)
		}
	}
	if untilSplit {
		return result, rounds("no split in", times)
	}
	return result, rounds("the last of", times)
}

func rounds(what string, n int) string { return " (" + what + " " + picture.Plural(n, "round") + ")" }
