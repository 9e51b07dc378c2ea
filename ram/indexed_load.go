package ram

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/extsort"
	"github.com/vsdisk/vsdisk/internal/layout"
	"github.com/vsdisk/vsdisk/ram/internal/btree"
)

// A RejectedError comes from closing a new file in which records have the same
// unique alternate key. The one with the lowest primary key is kept. The file is
// stored without the others, unless Options.AllOrNothing is set. It is the cause
// of an ErrDuplicate; get it with errors.As.
type RejectedError struct {
	Records []Rejected // in order of primary key
}

// A Rejected is a record that was left out, and the path on which it lost.
type Rejected struct {
	Record []byte
	Path   int
}

func (e *RejectedError) Error() string {
	return fmt.Sprintf("%d records repeat a unique alternate key, the first on path %d", len(e.Records), e.Records[0].Path)
}

// A load is an indexed file in Output mode (manual, 15.4.3). Records go straight
// into the primary tree. The alternate trees are built at close, from key pairs
// sorted on the host.
type load struct {
	loader  *btree.Loader
	lastKey []byte
	pairs   *extsort.Sorter // path, alternate key, primary key
	pair    []byte
	failed  error // the sort has missed a pair
}

const sortMemory = 16 << 20

// beginLoad sets the middle of the primary allocation aside for the index.
func (x *indexed) beginLoad() error {
	primary, allocated := x.trees[0], x.blocks.Allocated()
	plan := btree.Plan{
		LeafRoom: dms.PackedRoom(x.spec.DataPacking), Entries: dms.EntriesPerBlock(&primary.Tree, x.spec.IndexPacking),
		First: min(len(x.paths), 1),
	}
	leaves := dms.LeavesIn(allocated-dms.AlternateBlocks(x.spec, x.spec.Records), plan.Entries)
	plan.IndexStart, plan.IndexBlocks = plan.First+(leaves+1)/2, dms.IndexBlocks(leaves, plan.Entries)
	if !x.blocks.Elastic() {
		plan.Limit = allocated
	}
	state := x.blocks.Update()
	state.FreeChain = layout.NoBlock
	if len(x.paths) > 0 {
		data, err := x.blocks.Overwrite(axd1, blockio.Descriptor)
		if err != nil {
			return err
		}
		layout.FormatAXD1(data, x.paths)
		state.UsedBlocks = 1
	}
	x.load = &load{loader: btree.NewLoader(primary, plan), pairs: extsort.New(bytes.Compare, sortMemory)}
	return nil
}

func (x *indexed) loadRecord(r *request) error {
	l, key := x.load, x.spec.Key.Of(r.record)
	if l.failed != nil {
		return l.failed
	}
	if l.lastKey != nil && bytes.Compare(key, l.lastKey) <= 0 {
		return ErrSequence.Withf(x.name, "the key is not above the one before it; output mode takes records in key order")
	}
	record := image{true, r.record, x.maskFor(r, image{})}
	if err := x.pack(record); err != nil {
		return err
	}
	if err := l.loader.Add(x.item); err != nil {
		return err
	}
	x.blocks.Update().Add(r.record)
	l.lastKey = append(l.lastKey[:0], key...)
	for i, path := range x.paths {
		if record.onPath(i+1) && l.failed == nil {
			l.pair = append(append(append(l.pair[:0], byte(i+1)), path.Key.Of(r.record)...), key...)
			l.failed = l.pairs.Add(l.pair)
		}
	}
	return l.failed
}

func (x *indexed) splitPair(pair []byte) (path int, alternate, primary []byte) {
	cut := len(pair) - x.spec.Key.Len
	return int(pair[0]), pair[1:cut], pair[cut:]
}

func (x *indexed) dropLoad() error {
	pairs := x.load.pairs
	x.load = nil
	return pairs.Close()
}

func (x *indexed) finishLoad() (err error) {
	defer func() { err = cmp.Or(x.dropLoad(), err) }()
	if x.load.failed != nil {
		return x.load.failed
	}
	if err := x.finishTree(x.load.loader, 0); err != nil {
		return err
	}
	losers, err := x.findLosers()
	if err != nil {
		return err
	}
	rejected, err := x.removeLosers(losers)
	if err != nil {
		return err
	}
	if err := x.buildAlternates(losers); err != nil || len(rejected) == 0 {
		return err
	}
	return ErrDuplicate.Withf(x.name, "%w", &RejectedError{rejected})
}

func (x *indexed) finishTree(loader *btree.Loader, path int) error {
	if err := loader.Finish(); err != nil {
		return err
	}
	return x.blocks.Do("", func() error { return x.saveHeader(path) })
}

// findLosers returns, by primary key, the path on which each record loses. The
// result is that of writing the records one by one in order of primary key, so a
// record that has lost on one path pushes nobody off another.
func (x *indexed) findLosers() (map[string]int, error) {
	if !slices.ContainsFunc(x.paths, func(p layout.Path) bool { return !p.Duplicates }) {
		return nil, nil
	}
	contested := map[string][]string{} // by primary key: the path and value of each key that it shares
	var previous []byte
	for pair, err := range x.load.pairs.All() {
		if err != nil {
			return nil, err
		}
		path, _, primary := x.splitPair(pair)
		if value := pair[:len(pair)-len(primary)]; !x.paths[path-1].Duplicates && bytes.HasPrefix(previous, value) {
			for _, key := range []string{string(previous[len(value):]), string(primary)} {
				contested[key] = append(contested[key], string(value))
			}
		}
		previous = append(previous[:0], pair...)
	}
	losers, taken := map[string]int{}, map[string]bool{}
	for _, key := range slices.Sorted(maps.Keys(contested)) {
		if i := slices.IndexFunc(contested[key], func(value string) bool { return taken[value] }); i >= 0 {
			losers[key] = int(contested[key][i][0])
			continue
		}
		for _, value := range contested[key] {
			taken[value] = true
		}
	}
	return losers, nil
}

func (x *indexed) removeLosers(losers map[string]int) (rejected []Rejected, err error) {
	for _, key := range slices.Sorted(maps.Keys(losers)) {
		err := x.blocks.Do("", func() error {
			old, err := x.lookUp([]byte(key))
			if err != nil {
				return err
			}
			old.mask = 0 // it is in no alternate tree yet
			return x.store([]byte(key), old, image{})
		})
		if err != nil {
			return nil, err
		}
		rejected = append(rejected, Rejected{bytes.Clone(x.old), losers[key]})
	}
	return rejected, nil
}

// buildAlternates loads each path's tree, full, after the blocks already used.
func (x *indexed) buildAlternates(losers map[string]int) error {
	var loader *btree.Loader
	building := 0
	advanceTo := func(path int) error {
		for ; building < path; building++ {
			if loader != nil {
				if err := x.finishTree(loader, building); err != nil {
					return err
				}
			}
			if building < len(x.paths) {
				t := x.trees[building+1]
				loader = btree.NewLoader(t, btree.Plan{
					LeafRoom: layout.LinkedRoom, Entries: dms.EntriesPerBlock(&t.Tree, 100), First: x.blocks.Label().UsedBlocks,
				})
			}
		}
		return nil
	}
	for pair, err := range x.load.pairs.All() {
		if err != nil {
			return err
		}
		path, alternate, primary := x.splitPair(pair)
		if losers[string(primary)] != 0 {
			continue
		}
		x.pseudo = x.paths[path-1].Pseudo.Append(x.pseudo[:0], alternate, primary)
		if err := advanceTo(path); err != nil {
			return err
		}
		if err := x.blocks.Do("", func() error { return loader.Add(x.pseudo) }); err != nil {
			return err
		}
	}
	return advanceTo(len(x.paths) + 1)
}
