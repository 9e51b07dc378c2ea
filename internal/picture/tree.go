package picture

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
)

// Limits keep the picture of a big file short. 0 is no limit.
type Limits struct {
	Width int // blocks shown under one block, or of one chain
	Depth int // levels
}

// A node is a block as a walk met it.
type node struct {
	link     blockio.Link // that led to it
	about    blockio.Description
	err      error
	again    bool // it was met before
	branches []*node
	left     int // the branches left out
}

// A structure is the chain of blocks that starts at one link of the outline. A tree's is just its root.
type structure struct {
	title string
	chain []*node
	cut   bool
}

type walker struct {
	file   *File
	limits Limits
	seen   map[int]bool
	faults int
}

// deepest stops a chain of overflow blocks from indenting without end.
const deepest = 64

func walk(f *File, limits Limits) (all []structure, w *walker, err error) {
	outline, err := f.Outline()
	w = &walker{file: f, limits: limits, seen: map[int]bool{}}
	for _, link := range outline {
		s := structure{title: link.Label}
		link.Label, link.Kind = "", blockio.ChildLink
		for more := true; more; {
			if s.cut = limits.Width > 0 && len(s.chain) == limits.Width; s.cut {
				break
			}
			n := w.visit(link, 1)
			s.chain = append(s.chain, n)
			link, more = Next(n.about)
		}
		all = append(all, s)
	}
	return all, w, err
}

// Next returns a block's link to the one after it, if it has one.
func Next(d blockio.Description) (blockio.Link, bool) {
	for _, link := range d.Links {
		if link.Kind == blockio.NextLink {
			return link, true
		}
	}
	return blockio.Link{}, false
}

// Branches returns a block's links of one kind, or with no kind all that lead down. Of several to one block it keeps the first.
func Branches(d blockio.Description, kind blockio.LinkKind) (links []blockio.Link) {
	seen := map[int]bool{}
	for _, link := range d.Links {
		if link.Kind != blockio.NextLink && (kind == "" || link.Kind == kind) && !seen[link.Block] {
			seen[link.Block], links = true, append(links, link)
		}
	}
	return links
}

func (w *walker) visit(link blockio.Link, depth int) *node {
	n := &node{link: link, again: w.seen[link.Block]}
	if n.again {
		return n
	}
	w.seen[link.Block] = true
	if n.about, n.err = w.file.Describe(link.Block); n.err != nil {
		w.faults++
	}
	n.about.Fields = nil
	links := Branches(n.about, "")
	shown := len(links)
	if depth == w.limits.Depth || depth == deepest {
		shown = 0
	} else if w.limits.Width > 0 {
		shown = min(shown, w.limits.Width)
	}
	for _, link := range links[:shown] {
		n.branches = append(n.branches, w.visit(link, depth+1))
	}
	n.left = len(links) - shown
	return n
}

// verdict fails a picture that shows damage, once it has been printed.
func (w *walker) verdict(out *bufio.Writer) error {
	if err := out.Flush(); err != nil || w.faults == 0 {
		return err
	}
	return fmt.Errorf("%s: %s cannot be read; run vsdisk check", w.file.Label.Name, text.Plural(w.faults, "block"))
}

// Tree draws a file's index levels, chains and overflow.
func (s Style) Tree(to io.Writer, f *File, limits Limits) error {
	structures, w, err := walk(f, limits)
	if err != nil {
		return err
	}
	out, label := bufio.NewWriter(to), f.Label
	fmt.Fprintf(out, "%s: %s, %s in %s\n", s.paint(bold, text.Printable(label.Name)), label.Spec.Org,
		text.Plural(label.Records, "record"), text.Plural(label.UsedBlocks, "block"))
	for _, structure := range structures {
		fmt.Fprintf(out, "\n%s\n", s.paint(bold, text.Printable(structure.title)))
		for _, n := range structure.chain {
			s.branch(out, n, "", "")
		}
		if structure.cut {
			fmt.Fprintln(out, s.paint(faint, "... and so on; --all shows the rest"))
		}
	}
	return w.verdict(out)
}

func (s Style) branch(out io.Writer, n *node, lead, indent string) {
	line, colour := "", hue(2)
	switch {
	case n.link.Kind == blockio.OverflowLink:
		if line, colour = text.Printable(n.link.Label)+" -> ", hue(1); !strings.Contains(line, "overflow") {
			line = "overflow " + strings.TrimLeft(line, " ")
		}
	case n.link.Label != "":
		line = text.Printable(n.link.Label) + " -> "
	}
	if len(Branches(n.about, blockio.ChildLink)) > 0 {
		colour = hue(0)
	}
	line += s.paint(colour, fmt.Sprintf("[%d]", n.link.Block)) + " " + n.caption(": ")
	if next, ok := Next(n.about); ok {
		line += s.paint(faint, fmt.Sprintf(", next [%d]", next.Block))
	}
	fmt.Fprintln(out, s.paint(faint, lead)+line)
	for i, below := range n.branches {
		if i == len(n.branches)-1 && n.left == 0 {
			s.branch(out, below, indent+"└─ ", indent+"   ")
		} else {
			s.branch(out, below, indent+"├─ ", indent+"│  ")
		}
	}
	if n.left > 0 {
		fmt.Fprintln(out, s.paint(faint, fmt.Sprintf("%s└─ ... %d more; --all shows them", indent, n.left)))
	}
}

func (n *node) caption(separator string) string {
	switch {
	case n.again:
		return "shown above"
	case n.err != nil:
		return "unreadable" + separator + text.Printable(n.err.Error())
	}
	return fmt.Sprintf("%s, %d%% full%s%s", text.Printable(n.about.Role), 100*n.about.Used/blockio.BlockSize, separator, text.Printable(n.about.Summary))
}

// Dot writes what Tree draws as a Graphviz graph.
func Dot(to io.Writer, f *File, limits Limits) error {
	structures, w, err := walk(f, limits)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(to)
	fmt.Fprintf(out, "digraph %s {\n  rankdir=LR;\n  node [shape=box];\n", dotString(text.Printable(f.Label.Name)))
	for i, structure := range structures {
		from := fmt.Sprint("s", i)
		fmt.Fprintf(out, "  %s [shape=plaintext, label=%s];\n  %s -> b%d;\n", from, dotString(text.Printable(structure.title)), from, structure.chain[0].link.Block)
		for _, n := range structure.chain {
			w.dotNode(out, n)
		}
		if structure.cut {
			fmt.Fprintf(out, "  more%s [shape=plaintext, label=\"and so on\"];\n  b%d -> more%[1]s [style=dashed];\n", from, structure.chain[len(structure.chain)-1].link.Block)
		}
	}
	fmt.Fprintln(out, "}")
	return w.verdict(out)
}

func (w *walker) dotNode(out io.Writer, n *node) {
	if n.again {
		return
	}
	block := n.link.Block
	fmt.Fprintf(out, "  b%d [label=%s];\n", block, dotString(fmt.Sprintf("[%d] %s", block, n.caption("\n"))))
	if next, ok := Next(n.about); ok && w.seen[next.Block] {
		fmt.Fprintf(out, "  b%d -> b%d [style=dashed, constraint=false];\n", block, next.Block)
	}
	for _, below := range n.branches {
		style := "solid"
		if below.link.Kind == blockio.OverflowLink {
			style = "dotted"
		}
		fmt.Fprintf(out, "  b%d -> b%d [style=%s, label=%s];\n", block, below.link.Block, style, dotString(text.Printable(below.link.Label)))
		w.dotNode(out, below)
	}
	if n.left > 0 {
		fmt.Fprintf(out, "  more%d [shape=plaintext, label=\"%d more\"];\n  b%[1]d -> more%[1]d;\n", block, n.left)
	}
}

var dotEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`, "&", "&amp;")

func dotString(s string) string { return `"` + dotEscapes.Replace(s) + `"` }
