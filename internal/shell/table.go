package shell

import (
	"context"
	"fmt"
	"strings"
)

// A request is one verb of the language.
type request struct {
	subject subject
	files   []int // which of the words after the verb are file names
	// prepare takes the request's words, and changes nothing. Its action runs only if all of them were right.
	prepare func(*Session, *handle, *words) action
	summary string
	forms   []string
}

type action func(context.Context) Result

// plain is the action that cannot wait and returns nothing.
func plain(work func() error) action { return func(context.Context) Result { return outcome(work()) } }

// A subject says what a request's first word is.
type subject uint8

const (
	noHandle subject = iota
	onHandle         // whose task must have no request in the background
	mayWait          // the same, and it may be put there with &
	collects         // a handle whose task has one
)

var requests []request

// The table is filled here because help refers to it.
func init() {
	requests = []request{
		{noHandle, []int{1}, prepareOpen, "open a file as H; output makes a new one", []string{
			"open H LIBRARY/FILE input|output|io|extend|shared [via=ram|bam|pam] [task=NAME] [timeout=SECONDS] [buffers=N] [ATTRIBUTES]",
		}},
		{mayWait, nil, prepareRead, "read the next record, or the one named", []string{`read H [key="K" | rel=N] [path=N] [hold] [nodata]`}},
		{mayWait, nil, prepareWrite, "add a record", []string{`write H "RECORD" [rel=N | eof] [mask=HEX]`}},
		{mayWait, nil, prepareRewrite, "replace the record held, or the one named", []string{`rewrite H "RECORD" [rel=N] [mask=HEX]`}},
		{mayWait, nil, prepareDelete, "remove the record held, the one named, or the tail", []string{"delete H [rel=N | eof]"}},
		{mayWait, nil, prepareStart, "position, truncate, switch modes, await a transfer, hold or release", []string{
			`start H eq|gt|ge|lt|le key="K"|rel=N [path=N] [generic]`,
			"start H begin|end|skip=N|io|output|extend|wait",
			`start H hold [key="K" | rel=N] [generic] [range] [retrieval] [list]`,
			"start H release",
		}},
		{onHandle, nil, prepareClose, "close a file, or just its present reel", []string{"close H [norewind | unload | reel]"}},
		{onHandle, nil, prepareAbort, "close a file, and drop it if it is new", []string{"abort H"}},
		{onHandle, nil, prepareSync, "make the requests so far durable", []string{"sync H"}},
		{onHandle, nil, prepareBegin, "begin a transaction of H's task", []string{"begin H"}},
		{onHandle, nil, prepareCommit, "keep its changes", []string{"commit H"}},
		{onHandle, nil, prepareRollback, "undo them", []string{"rollback H"}},
		{mayWait, nil, prepareRights, "claim or free extension rights for H's task", []string{"rights H claim|free"}},
		{collects, nil, prepareWait, "collect a request that was left waiting by a final &", []string{"wait H"}},
		{onHandle, nil, prepareSetEnd, "say where a BAM or PAM file ends", []string{"setend H records=N lastblock=N endrecords=N"}},
		{noHandle, []int{0}, prepareStat, "show a file's label", []string{"stat H|LIBRARY/FILE"}},
		{noHandle, []int{0}, prepareCheck, "verify a file's structure", []string{"check LIBRARY/FILE"}},
		{noHandle, []int{0}, prepareRemove, "scratch a file", []string{"rm LIBRARY/FILE"}},
		{noHandle, []int{0, 1}, prepareMove, "rename a file", []string{"mv OLD NEW"}},
		{noHandle, nil, prepareFault, "spoil a sector, or cut the power after N more transfers", []string{
			"fault sector block=N [file=LIBRARY/FILE]", "fault power after=N [torn]",
		}},
		{noHandle, nil, prepareMount, "drop every handle and mount the volume again", []string{"mount"}},
		{noHandle, nil, prepareHelp, "list the requests, or explain one", []string{"help [REQUEST]"}},
	}
}

const attributesHelp = `ATTRIBUTES
    org=ORG recsize=N variable compress key=P:L alt=P:L[:dup] records=N blocks=N
    dpack=N ipack=N type=TYPE charset=NAME creator=ID class=C expires=YYYY-MM-DD
    release norelease elastic update, and NAME=VALUE for an organization's own settings
    on tape: tapeformat=FORMAT tapeblock=BYTES position=N partial force onereel
`

func (r *request) verb() string {
	verb, _, _ := strings.Cut(r.forms[0], " ")
	return verb
}

func lookUp(verb string) *request {
	for i := range requests {
		if strings.EqualFold(requests[i].verb(), verb) {
			return &requests[i]
		}
	}
	return nil
}

// Help returns the forms of all requests, in many lines.
func Help() string {
	var b strings.Builder
	for _, r := range requests {
		fmt.Fprintf(&b, "%s\n    %s\n", strings.Join(r.forms, "\n"), r.summary)
	}
	return b.String() + attributesHelp
}

// prepareHelp answers in one line, as every request does.
func prepareHelp(_ *Session, _ *handle, w *words) action {
	var verbs []string
	for _, r := range requests {
		verbs = append(verbs, r.verb())
	}
	sentence := "the requests are " + strings.Join(verbs, ", ") + "; help REQUEST explains one"
	if len(w.rest) > 0 {
		verb := w.next("a request")
		if r := lookUp(verb); r != nil {
			sentence = r.summary + ": " + strings.Join(r.forms, ", or: ")
		} else {
			w.failf("there is no request %.40q", verb)
		}
	}
	return func(context.Context) Result { return Result{Sentence: sentence} }
}
