package lab

import (
	"fmt"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/picture"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A structure is the part of a tree or chain that is in view: in each row the blocks
// that matter now, their neighbours, and gaps for the rest.
type structure struct {
	Title string `json:"title"`
	Rows  []row  `json:"rows"`
}

type row struct {
	Nodes []node `json:"nodes"`
}

// A node is a block, or a gap that leads to one. Block, Parent and Next count on the drive, and are -1 for none.
type node struct {
	Block  int  `json:"block"`
	Count  int  `json:"count"` // of a gap: the blocks in it, or 0 if nobody counted
	Gap    bool `json:"gap"`
	Number int  `json:"number"` // in the file

	Role     string `json:"role"`
	Summary  string `json:"summary"`
	Used     int    `json:"used"`
	Parent   int    `json:"parent"`
	Next     int    `json:"next"`
	Overflow bool   `json:"overflow"` // the link from Parent
}

// These bound the blocks that one picture describes, however big the file is.
const (
	longestWalk  = 200  // along a chain
	widestLevel  = 1000 // whose every block is asked for its children
	mostLevels   = 40
	mostInFocus  = 64
	chainContext = 3 // blocks walked from one in focus, in a chain too long to walk
)

// inChain is how many blocks a structure of one row shows, since it may run over several lines.
func inChain(columns int) int { return max(2*columns, 6) }

// A member is a block's place in a level. Its numbers count in the file.
type member struct {
	block, parent int
	afterGap      bool // blocks before it were not looked for
}

type level struct {
	members []member
	cut     bool // nor were those after the last
}

type surveyor struct {
	file    *picture.File
	focus   []int // the most important first
	columns int
	known   map[int]blockio.Description
	placed  map[int]bool // in some level, in view or not
}

func survey(f *picture.File, focus []int, columns int) ([]structure, error) {
	s := &surveyor{f, focus, columns, map[int]blockio.Description{}, map[int]bool{}}
	outline, err := f.Outline()
	var all []structure
	for _, link := range outline {
		all = append(all, structure{text.Printable(link.Label), s.rows(s.levels(link.Block))})
	}
	// A block in focus is always somewhere. A file being loaded has no outline yet, so its first blocks are.
	var others level
	for _, block := range focus {
		if !s.placed[block] && len(others.members) < columns {
			others.members = append(others.members, member{block: block, parent: -1})
		}
	}
	for block := 0; len(all)+len(focus) == 0 && block < min(f.Label.UsedBlocks, columns); block++ {
		others.members = append(others.members, member{block: block, parent: -1})
	}
	if len(others.members) > 0 {
		slices.SortFunc(others.members, func(a, b member) int { return a.block - b.block })
		all = append(all, structure{"other blocks", []row{s.row(others, s.choose(others, nil, columns), false)}})
	}
	return all, err
}

func (s *surveyor) describe(block int) blockio.Description {
	d, ok := s.known[block]
	if !ok {
		var err error
		if d, err = s.file.Describe(block); err != nil {
			d = blockio.Description{Role: "unreadable", Summary: err.Error()}
		}
		d.Fields = nil
		s.known[block] = d
	}
	return d
}

// chain follows next links. Where there are too many, it takes them up again at the blocks in focus.
func (s *surveyor) chain(head int, seen map[int]bool) (l level) {
	walk := func(block, most int, afterGap bool) (cut bool) {
		for n := 0; !seen[block]; n, afterGap = n+1, false {
			if n == most {
				return true
			}
			seen[block], l.members = true, append(l.members, member{block, -1, afterGap})
			next, more := picture.Next(s.describe(block))
			if !more {
				break
			}
			block = next.Block
		}
		return false
	}
	if l.cut = walk(head, longestWalk, false); !l.cut {
		return l
	}
	for _, block := range slices.Sorted(slices.Values(s.focus)) {
		if !seen[block] && s.describe(block).Role == s.describe(head).Role {
			next, _ := picture.Next(s.describe(l.members[len(l.members)-1].block))
			l.cut = walk(block, chainContext, next.Block != block)
		}
	}
	return l
}

func (s *surveyor) levels(head int) []level {
	seen := map[int]bool{}
	levels := []level{s.chain(head, seen)}
	for len(levels) < mostLevels {
		above, below := levels[len(levels)-1], level{}
		if !s.hasChildren(above.members) {
			break
		}
		for i, m := range above.members {
			if len(above.members) > widestLevel && i > 0 && !slices.Contains(s.focus, m.block) {
				below.cut = true
				continue
			}
			for _, link := range picture.Branches(s.describe(m.block), blockio.ChildLink) {
				if !seen[link.Block] {
					seen[link.Block] = true
					below.members, below.cut = append(below.members, member{link.Block, m.block, below.cut || m.afterGap}), false
					m.afterGap = false
				}
			}
		}
		if below.cut = below.cut || above.cut; len(below.members) == 0 {
			break
		}
		levels = append(levels, below)
	}
	return levels
}

// hasChildren asks three blocks, so that a level of leaves is not read.
func (s *surveyor) hasChildren(members []member) bool {
	return slices.ContainsFunc([]int{0, len(members) / 2, len(members) - 1}, func(i int) bool {
		return len(picture.Branches(s.describe(members[i].block), blockio.ChildLink)) > 0
	})
}

// rows chooses from the bottom up, so that each block shown has its parent shown.
func (s *surveyor) rows(levels []level) []row {
	rows := make([]row, len(levels))
	var parents, visible []int
	for i, l := range slices.Backward(levels) {
		most := s.columns
		if len(levels) == 1 {
			most = inChain(s.columns)
		}
		chosen := s.choose(l, parents, most)
		rows[i], parents = s.row(l, chosen, false), nil
		for _, at := range chosen {
			parents, visible = append(parents, l.members[at].parent), append(visible, l.members[at].block)
		}
	}
	if overflow := s.overflow(visible); len(overflow.members) > 0 {
		rows = append(rows, s.row(overflow, s.choose(overflow, nil, s.columns), true))
	}
	return rows
}

// overflow follows the overflow links of some blocks, each chain to its end.
func (s *surveyor) overflow(homes []int) (l level) {
	seen := map[int]bool{}
	for _, home := range homes {
		seen[home] = true
	}
	var follow func(int)
	follow = func(from int) {
		for _, link := range picture.Branches(s.describe(from), blockio.OverflowLink) {
			if l.cut = l.cut || len(l.members) == longestWalk; !l.cut && !seen[link.Block] {
				seen[link.Block], l.members = true, append(l.members, member{block: link.Block, parent: from})
				follow(link.Block)
			}
		}
	}
	for _, home := range homes {
		follow(home)
	}
	return l
}

// choose returns the places in a level to show, in order. It favours the first block in
// focus, then those needed, the others in focus, and the neighbours of the first.
func (s *surveyor) choose(l level, needed []int, most int) (chosen []int) {
	for _, m := range l.members {
		if slices.Contains(s.focus, m.block) {
			s.placed[m.block] = true
		}
	}
	add := func(at int) {
		if at >= 0 && at < len(l.members) && len(chosen) < most && !slices.Contains(chosen, at) {
			chosen = append(chosen, at)
		}
	}
	for _, block := range slices.Concat(s.focus[:min(len(s.focus), 1)], needed, s.focus) {
		add(slices.IndexFunc(l.members, func(m member) bool { return m.block == block }))
	}
	if len(chosen) == 0 {
		add(0)
	}
	low, high := chosen[0], chosen[0]
	for range most {
		if low > 0 && !l.members[low].afterGap {
			low--
			add(low)
		}
		if high+1 < len(l.members) && !l.members[high+1].afterGap {
			high++
			add(high)
		}
	}
	slices.Sort(chosen)
	return chosen
}

func (s *surveyor) row(l level, chosen []int, overflow bool) row {
	r, from := row{}, 0
	// gap stands for the members from up to to, and leads to the one that is next to what is shown.
	gap := func(to int, uncounted bool, otherwise int) {
		uncounted = uncounted || slices.ContainsFunc(l.members[from:to], func(m member) bool { return m.afterGap })
		n := node{Gap: true, Block: s.file.OnDrive(otherwise), Count: to - from, Parent: -1, Next: -1}
		if from == 0 && to > 0 {
			n.Block = s.file.OnDrive(l.members[to-1].block)
		} else if from < to {
			n.Block = s.file.OnDrive(l.members[from].block)
		}
		if uncounted {
			n.Count = 0
		}
		if from < to || uncounted {
			r.Nodes = append(r.Nodes, n)
		}
	}
	next := -1
	for _, at := range chosen {
		m := l.members[at]
		gap(at, m.afterGap, max(m.block-1, 0))
		d := s.describe(m.block)
		next = -1
		if link, ok := picture.Next(d); ok {
			next = link.Block
		}
		from = at + 1
		r.Nodes = append(r.Nodes, node{
			Block: s.file.OnDrive(m.block), Count: 1, Number: m.block, Role: text.Printable(d.Role), Summary: text.Printable(d.Summary), Used: d.Used,
			Parent: s.file.OnDrive(m.parent), Next: s.file.OnDrive(next), Overflow: overflow,
		})
	}
	gap(len(l.members), l.cut, next)
	return r
}

// alongTape is a reel as one row, around the object selected or else at its end.
func alongTape(stretches []picture.Stretch, selected, columns int) []structure {
	centre := slices.IndexFunc(stretches, func(s picture.Stretch) bool { return selected >= s.Start && selected < s.Start+s.Count })
	if centre < 0 {
		centre = len(stretches)
	}
	from := max(min(centre-columns/2, len(stretches)-columns), 0)
	to, r := min(from+columns, len(stretches)), row{}
	if from > 0 {
		r.Nodes = append(r.Nodes, node{Gap: true, Block: stretches[from].Start - 1, Count: stretches[from].Start, Parent: -1, Next: -1})
	}
	for _, s := range stretches[from:to] {
		n := node{Block: s.Start, Count: s.Count, Number: s.Start, Role: s.Kind, Summary: s.Summary, Parent: -1, Next: -1}
		if s.Kind == "data" {
			n.Summary += fmt.Sprintf(", %.1f feet", s.Feet)
			n.Used = int(blockio.BlockSize * (1 - s.GapFeet/s.Feet))
		}
		r.Nodes = append(r.Nodes, n)
	}
	if to < len(stretches) {
		r.Nodes = append(r.Nodes, node{Gap: true, Block: stretches[to].Start, Parent: -1, Next: -1})
	}
	return []structure{{"labels, marks and data", []row{r}}}
}
