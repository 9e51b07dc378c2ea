package blockio

import "slices"

// An Inspector looks at the structure of one file, for checking it and for drawing
// it. Each record manager has one for its organizations, made from an open File.
// It costs no simulated time, changes nothing, and copes with any damage.
type Inspector interface {
	// Verify returns the first way in which the file's blocks contradict each other or its label.
	Verify() error
	// Salvage hands over every record that can still be read, without relying on an index.
	Salvage(to Rescuer) error
	// Outline returns where the file's structures begin: the roots of its trees, the
	// heads of its chains. Following Links from there reaches its other blocks.
	Outline() ([]Link, error)
	// Describe says what one of the used blocks, counted from 0, is and holds.
	Describe(block int) (Description, error)
}

// A Rescuer receives what Salvage finds. It is called between requests, so it may use the volume.
type Rescuer struct {
	// Record gets each sound record, in the file's order unless that is by key.
	// Number and mask are 0 where the organization has none.
	Record func(record []byte, number int, mask uint16) error
	// Lost gets a sentence for each stretch of records that cannot be had.
	Lost func(what string)
}

// A Description is a block as named fields. Its strings may hold any bytes of the
// user's records, and must be escaped where they are shown.
type Description struct {
	Role    string  `json:"role"`    // a word or two, such as "data", "index" or "free"
	Summary string  `json:"summary"` // a short line, such as the range of its keys
	Used    int     `json:"used"`    // bytes of the block that are in use
	Fields  []Field `json:"fields"`  // in order of offset
	Links   []Link  `json:"links"`
}

// A Field is some bytes of a block, and what they mean.
type Field struct {
	Offset int    `json:"offset"`
	Length int    `json:"length"`
	Name   string `json:"name"`
	Value  string `json:"value"`
}

// A Link points to a block of the same file.
type Link struct {
	Kind  LinkKind `json:"kind"`
	Block int      `json:"block"`
	Label string   `json:"label"` // such as the key of an index entry
}

// A LinkKind says how two blocks are related.
type LinkKind string

// The kinds of link.
const (
	ChildLink    LinkKind = "child"    // one level down
	NextLink     LinkKind = "next"     // the next of the same level, by pointer or by position
	OverflowLink LinkKind = "overflow" // where records that did not fit have gone
)

// Observe opens a file for an Inspector, beside whoever has it open and in whatever
// mode, even while it is being created. The File is in Input mode, and keeps nobody out.
func (v *Volume) Observe(name string) (f *File, err error) {
	err = v.do(name, func() error {
		e := v.creating[fold(name)]
		if e == nil {
			if e, err = v.findToOpen(name); err != nil {
				return err
			}
		}
		f = &File{volume: v, entry: e, mode: Input, spec: e.spec.clone(), pool: newPool(v, 1, false), observer: true}
		return nil
	})
	return f, err
}

// A PoolState is what a Pool holds at one moment.
type PoolState struct {
	Size    int           `json:"size"`
	Files   []string      `json:"files"`   // that are open on it
	Buffers []BufferState `json:"buffers"` // the next to be evicted first
}

// A BufferState is a block that has a buffer.
type BufferState struct {
	Block int    `json:"block"` // counted on the drive
	Class string `json:"class"`
	Dirty bool   `json:"dirty"`
}

// Pools returns the pools of all open files, those being created too, in the order of opening.
func (v *Volume) Pools() (states []PoolState) {
	v.look(func() {
		var pools []*Pool
		for _, e := range v.open {
			for _, f := range e.handles {
				i := slices.Index(pools, f.pool)
				if i < 0 {
					i, pools, states = len(pools), append(pools, f.pool), append(states, f.pool.state())
				}
				if !slices.Contains(states[i].Files, e.path) {
					states[i].Files = append(states[i].Files, e.path)
				}
			}
		}
	})
	return states
}

func (p *Pool) state() PoolState {
	state := PoolState{Size: p.size, Buffers: make([]BufferState, 0, len(p.buffers))}
	for class := range p.ages {
		for b := p.ages[class].next; b != &p.ages[class]; b = b.next {
			state.Buffers = append(state.Buffers, BufferState{b.entry.extents.Locate(b.block).Start, b.class.String(), b.dirty})
		}
	}
	return state
}
