package main_test

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"text/template"

	"github.com/stretchr/testify/require"
)

// A connector is one SELECT of the driver.
type connector struct {
	Name, Assign, Organization, Access string
	Optional, Variable, Alternates     bool
}

var relations = []string{"=", ">", ">=", "<", "<="}

func (c connector) Keys() []string {
	switch {
	case c.Organization == "relative":
		return []string{"slot"}
	case c.Alternates:
		return []string{c.Name + "-0", c.Name + "-part", c.Name + "-1", c.Name + "-2"}
	}
	return []string{c.Name + "-0", c.Name + "-part"}
}

// families returns the SELECTs, grouped by the file that they share.
func families() (all [][]connector) {
	for i, kind := range []connector{
		{Organization: "sequential"}, {Organization: "sequential", Variable: true},
		{Organization: "relative"}, {Organization: "relative", Variable: true},
		{Organization: "indexed"}, {Organization: "indexed", Variable: true, Alternates: true},
	} {
		accesses := []string{"sequential", "dynamic", "random"}
		if kind.Organization == "sequential" {
			accesses = []string{"sequential", "sequential"}
		}
		var family []connector
		for j, access := range accesses {
			kind.Name, kind.Assign, kind.Access, kind.Optional = fmt.Sprintf("f%d%d", i, j), fmt.Sprint("FILE", i), access, (i+j)%2 == 0
			family = append(family, kind)
		}
		all = append(all, family)
	}
	return all
}

func writeDriver(t *testing.T) string {
	driver, err := template.New("driver.cob.tmpl").
		Funcs(template.FuncMap{"relations": func() []string { return relations }}).ParseFiles("testdata/driver.cob.tmpl")
	require.NoError(t, err)
	var connectors []connector
	for _, family := range families() {
		connectors = append(connectors, family...)
	}
	var source strings.Builder
	require.NoError(t, driver.Execute(&source, connectors))
	path := filepath.Join(t.TempDir(), "driver.cob")
	require.NoError(t, os.WriteFile(path, []byte(source.String()), 0o644))
	return path
}

// A conversation is a running driver.
type conversation struct {
	requests io.WriteCloser
	replies  *bufio.Reader
	process  *exec.Cmd
}

func converse(t *testing.T, p place, driver string) *conversation {
	c := &conversation{process: p.command(driver)}
	var err error
	c.requests, err = c.process.StdinPipe()
	require.NoError(t, err)
	replies, err := c.process.StdoutPipe()
	require.NoError(t, err)
	c.replies = bufio.NewReader(replies)
	require.NoError(t, c.process.Start())
	t.Cleanup(func() { _ = c.process.Process.Kill() })
	return c
}

func (c *conversation) ask(t *testing.T, request string) string {
	fmt.Fprintln(c.requests, request)
	reply, err := c.replies.ReadString('\n')
	require.NoError(t, err)
	return strings.TrimSuffix(strings.TrimPrefix(reply, request+" "), ".\n")
}

func (c *conversation) end(t *testing.T) {
	fmt.Fprintln(c.requests, "end")
	require.NoError(t, c.process.Wait())
}

// A request is a line for the driver.
type request struct {
	verb       string
	slot, size int
	record     string
}

// A generator draws requests. It follows their results just far enough to keep clear
// of the places where GnuCOBOL departs from the standard, which docs/cobol.md lists.
type generator struct {
	*rand.Rand
	connector
	mode     string          // "" while the file is closed
	absent   bool            // it is optional, and not there
	adrift   bool            // GnuCOBOL has lost its position
	begun    bool            // since OPEN, a record has been read or started at
	existing map[string]bool // keys, or slots
	top      int             // the highest slot ever written
	last     request         // what was last read
}

func (g *generator) pick(choices ...string) string { return choices[g.IntN(len(choices))] }

func (g *generator) verbs() []string {
	opens := []string{"open input", "open output", "open i-o", "open i-o", "open i-o", "open extend"}
	switch {
	case g.mode == "" && g.IntN(5) > 0, g.IntN(60) == 0:
		return opens
	case g.IntN(25) == 0:
		return []string{"close"}
	case g.mode == "" && g.IntN(10) == 0:
		return []string{"remove"}
	}
	verbs := []string{"write", "write", "rewrite"}
	if g.Access != "random" {
		verbs = append(verbs, "next", "next", "next")
	}
	if g.Organization == "sequential" {
		return verbs
	}
	key := g.IntN(len(g.Keys()))
	if g.Access != "sequential" && key != 1 {
		verbs = append(verbs, fmt.Sprint("read ", key))
	}
	if g.Access != "random" {
		verbs = append(verbs, fmt.Sprint("start ", key, " ", g.pick(relations[:3]...)))
	}
	return append(verbs, "delete")
}

func (g *generator) name(r request) string {
	if g.Organization == "relative" {
		return fmt.Sprint(r.slot)
	}
	return r.record[:2]
}

func (g *generator) draw() request {
	for {
		record := fmt.Sprintf("%d%d%02d%c%07d", g.IntN(4), g.IntN(5), g.IntN(60), 'a'+g.IntN(3), g.IntN(1e7))
		r := request{g.pick(g.verbs()...), 1 + g.IntN(15), 8 + g.IntN(5), record}
		if g.Access == "sequential" && (r.verb == "rewrite" || r.verb == "delete") && g.last.record != "" {
			r.slot, r.record = g.last.slot, g.last.record[:2]+record[2:]
		}
		if g.Access == "sequential" && g.mode == "output" {
			r.record = record[:2] + record[:2] + record[4:] // no unique alternate is taken
		}
		if !g.departs(r) {
			return r
		}
	}
}

func (g *generator) departs(r request) bool {
	changes := r.verb == "rewrite" || r.verb == "delete"
	switch {
	case r.verb == "next":
		return g.adrift
	case strings.HasPrefix(r.verb, "open"):
		return g.mode == "i-o" && g.Access == "sequential"
	case strings.HasPrefix(r.verb, "read"):
		return g.absent
	case r.verb == "rewrite" && g.Organization == "sequential" && g.Variable:
		return r.size == g.last.size && r.size != 12
	case r.verb == "rewrite" && g.mode == "i-o" && (g.Organization == "relative" && g.Variable || g.Alternates && g.Access == "sequential"):
		return true
	case changes && g.mode == "i-o" && (g.Organization == "relative" || g.Alternates && r.verb == "rewrite"):
		return g.Access != "sequential" && !g.existing[g.name(r)]
	case r.verb == "write" && g.mode == "extend" && g.Organization == "relative":
		return g.top > 0 && !g.existing[fmt.Sprint(g.top)]
	case r.verb == "write" && g.mode == "extend" && g.Organization == "indexed":
		return slices.ContainsFunc(slices.Collect(maps.Keys(g.existing)), func(key string) bool { return key >= g.name(r) })
	}
	return false
}

func (g *generator) forget() { g.existing, g.top = map[string]bool{}, 0 }

func (g *generator) follow(r request, reply string) {
	succeeded, verb := reply[0] == '0', strings.Fields(r.verb)[0]
	if len(reply) > 2 {
		r.slot, _ = strconv.Atoi(reply[3:6])
	}
	switch {
	case verb == "open" && succeeded:
		g.mode, g.absent = r.verb[5:], r.verb == "open input" && reply == "05"
		g.adrift, g.begun = false, false
		if g.mode == "output" {
			g.forget()
		}
	case verb == "close":
		g.mode, g.absent, g.adrift = "", false, false
	case verb == "remove" && succeeded:
		g.forget()
	case verb == "read" && reply == "23":
		g.adrift = true
	case verb == "start" && succeeded:
		g.adrift, g.begun = false, true
	case (verb == "read" || verb == "next") && succeeded:
		g.last = request{slot: r.slot, size: len(reply[7:]), record: reply[7:]}
		g.adrift, g.begun = false, true
	case verb == "write" || verb == "rewrite" || verb == "delete":
		if succeeded && g.Organization != "sequential" {
			g.top = max(g.top, r.slot)
			if g.existing[g.name(r)] = true; verb == "delete" {
				delete(g.existing, g.name(r))
			}
		}
		g.adrift = g.adrift || g.mode == "i-o" && g.Access == "dynamic" && (g.Organization == "relative" || !g.begun)
	}
}

func TestGeneratedRequestsPrintTheSameAsWithGnuCOBOLsFiles(t *testing.T) {
	t.Parallel()
	source, seeds := writeDriver(t), uint64(4)
	if os.Getenv("VSDISK_LONG") != "" {
		seeds = 25
	}
	withHandler, native := compile(t, source), compileNative(t, source)
	for _, family := range families() {
		for seed := range seeds {
			t.Run(fmt.Sprint(family[0].Assign, "/", seed), func(t *testing.T) {
				p := newPlace(t)
				ours, theirs := converse(t, p, withHandler), converse(t, newPlace(t), native)
				g := generator{Rand: rand.New(rand.NewPCG(seed, 0)), existing: map[string]bool{}}
				var history []string
				for range 500 {
					if g.mode == "" {
						g.connector = family[g.IntN(len(family))]
					}
					r := g.draw()
					line := fmt.Sprintf("%-4s%-12s%03d %02d %s", g.Name, r.verb, r.slot, r.size, r.record)
					got, want := ours.ask(t, line), theirs.ask(t, line)
					if strings.HasPrefix(got, "02") && (r.verb == "next" || r.verb == "read 3") {
						got = "00" + got[2:]
					}
					history = append(history, line+" "+want)
					if got != want {
						t.Fatalf("got %q for the last of\n%s", got, strings.Join(history[max(len(history)-8, 0):], "\n"))
					}
					g.follow(r, got)
				}
				ours.end(t)
				theirs.end(t)
				p.files(t)
			})
		}
	}
}
