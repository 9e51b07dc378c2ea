package method

import (
	"bytes"
	"cmp"
	"errors"
	"iter"
	"math/big"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/extsort"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/store"
)

// The functions of this file make their own requests. Between those the file may be
// unfinished, so they are for one that is not yet listed.

const sortMemory = 16 << 20

// newSpool returns a sorter that keeps the order of arrival.
func newSpool() *extsort.Sorter { return extsort.New(func(_, _ []byte) int { return 0 }, sortMemory) }

// each calls visit with a sorter's items.
func each(items *extsort.Sorter, visit func(item []byte) error) error {
	for item, err := range items.All() {
		if err == nil {
			err = visit(item)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// How full, in percent, we make the home blocks when their number is left to us; and
// how full an elastic load lets them get before it takes twice as many.
const (
	usualLoad = 70
	heavyLoad = 85
)

// HomesFor returns a prime number of home blocks for records of some total length.
func HomesFor(t *fit.Table, records int, characters int64) int {
	return prime(homesAt(usualLoad, t, records, characters))
}

func homesAt(load int, t *fit.Table, records int, characters int64) int {
	average := int(characters / int64(max(records, 1)))
	perBlock := max((t.MBL-fit.Header)/(fit.Aligned(average)+fit.Entry(0)), 1)
	return (records*100 + perBlock*load - 1) / (perBlock * load)
}

func prime(least int) int {
	for !big.NewInt(int64(least)).ProbablyPrime(0) { // exact below 2^64
		least++
	}
	return least
}

// FormatHomes gives a new direct file its home blocks.
func (f *File) FormatHomes(homes int) error {
	d := f.method.(*direct)
	return f.Modify("", func() error {
		if d.hash != nil {
			f.Set(store.OwnHash, 1)
		}
		return grow(f.Store, homes-f.Field(store.HomeBlocks), d.home.Blocks(), func() error {
			f.Count(store.HomeBlocks)
			_, err := f.NewPage(d.home)
			return err
		})
	})
}

// Crowded reports whether a direct file has too few home blocks for its records. In a request.
func (f *File) Crowded() bool {
	return homesAt(heavyLoad, f.Table, f.State().Records, f.State().Bytes) > f.Field(store.HomeBlocks)
}

// Rehash loads a direct file again with twice the home blocks. If the volume has no
// room for that, it does nothing and says so; any error leaves the file ruined.
func (f *File) Rehash() (done bool, err error) {
	d, homes := f.method.(*direct), 0
	err = f.Do("", func() error {
		homes = prime(2 * d.homes())
		return f.Reserve(d.homeBlock(homes) + f.Used())
	})
	if blockio.StatusOf(err) == blockio.ErrNoSpace.Status {
		return false, nil
	}
	records, entries := newSpool(), newSpool()
	defer func() { err = errors.Join(err, records.Close(), entries.Close()) }()
	err = cmp.Or(err, f.Do("", func() error {
		for _, x := range f.indexes {
			if err := x.spool(entries, x.path); err != nil {
				return err
			}
		}
		return f.scan(func(found Found) error { return records.Add(f.encode(found.Record)) })
	}))
	if err != nil {
		return false, err
	}
	err = f.Modify("", func() error {
		f.Update().UsedBlocks = 1
		for _, field := range []store.Field{store.HomeBlocks, store.Roomy, store.Vacancy, store.Overflows, store.FreeAlternate} {
			f.Set(field, 0)
		}
		f.dropTrees()
		return nil
	})
	if err == nil {
		err = f.loadHomes(records, homes)
	}
	if err == nil {
		err = f.restore(entries)
	}
	return true, err
}

// Load is the CREATE utility, on a direct file that has nothing but its FSTT.
func (f *File) Load(records iter.Seq2[[]byte, error]) (err error) {
	spool := newSpool()
	defer func() { err = errors.Join(err, spool.Close()) }()
	var tally blockio.Tally
	var accepted []byte
	for record, err := range records {
		if err == nil {
			accepted, err = f.Table.Accept(accepted[:0], record)
		}
		if err == nil {
			tally.Add(accepted)
			err = spool.Add(f.encode(accepted))
		}
		if err != nil {
			return err
		}
	}
	if err := f.loadHomes(spool, cmp.Or(f.Table.HMB, HomesFor(f.Table, tally.Records, tally.Bytes))); err != nil {
		return err
	}
	err = f.Modify("", func() error {
		f.Update().Tally = tally
		f.Set(store.Writes, tally.Records)
		return nil
	})
	for _, x := range f.indexes {
		if err == nil {
			err = f.buildIndex(x)
		}
	}
	return err
}

// loadHomes sorts records by home, and so writes each home block once. Those that do
// not fit wait until all homes have their own.
func (f *File) loadHomes(records *extsort.Sorter, homes int) (err error) {
	const prefix = fit.OrdinalLen // a sorted item is a home and a record
	d := f.method.(*direct)
	byHome := func(a, b []byte) int {
		return cmp.Or(bytes.Compare(a[:prefix], b[:prefix]), bytes.Compare(d.keyOf(a[prefix:]), d.keyOf(b[prefix:])))
	}
	sorted, leftover := extsort.New(byHome, sortMemory), newSpool()
	defer func() { err = errors.Join(err, sorted.Close(), leftover.Close()) }()
	var last []byte
	err = each(records, func(record []byte) error {
		home, err := d.homeOf(d.plainKey(record), homes)
		last = append(fit.AppendNumber(last[:0], home), record...)
		return cmp.Or(err, sorted.Add(last))
	})
	if last = nil; err != nil {
		return err
	}
	formatted := 0
	err = each(sorted, func(item []byte) error {
		home, record, fits := fit.Number(item[:prefix]), item[prefix:], false
		if last != nil && byHome(item, last) == 0 {
			return fit.InvalidKey(blockio.ErrDuplicate, f.Table.Name, "two records have the key %q", d.plainKey(record))
		}
		if last = append(last[:0], item...); home >= formatted {
			if err := f.FormatHomes(home + 1); err != nil {
				return err
			}
			formatted = home + 1
		}
		err := f.Modify("", func() error {
			p, err := d.page(forEditing, d.homeBlock(home))
			if fits = err == nil && p.Fits(record); fits {
				p.Insert(p.Count(), nil, record, store.Note{A: home})
			}
			return err
		})
		if err != nil || fits {
			return err
		}
		return leftover.Add(item)
	})
	if err == nil {
		err = f.FormatHomes(homes)
	}
	if err != nil {
		return err
	}
	return each(leftover, func(item []byte) error {
		return f.Modify("", func() error { return d.place(fit.Number(item[:prefix]), item[prefix:]) })
	})
}

// spool saves an index's entries for restore, under the path that they will have. In a request.
func (x *index) spool(to *extsort.Sorter, path int) error {
	for c := new(Cursor); ; {
		listed, err := x.next(c)
		if is(err, blockio.ErrEndOfFile) {
			return nil
		}
		if err == nil {
			x.entry = append(append(append(x.entry[:0], byte(path)), c.Key...), listed...)
			err = to.Add(x.entry)
		}
		if err != nil {
			return err
		}
	}
}

func (f *File) restore(entries *extsort.Sorter) error {
	return each(entries, func(item []byte) error {
		x, entry := f.indexes[item[0]-1], item[1:]
		return f.Modify("", func() error { return x.insert(entry[:x.data.KeyLen], entry[x.data.KeyLen:]) })
	})
}

func (f *File) dropTrees() {
	for path := 1; path <= fit.MaxAlternates; path++ {
		f.SetTree(path, 0, 0)
	}
}

// buildIndex fills an empty index from the records, sorted so that its blocks are written in order.
func (f *File) buildIndex(x *index) (err error) {
	sorted := extsort.New(func(a, b []byte) int {
		if x.key.Lists == fit.ByArrival {
			a, b = a[:x.key.Len], b[:x.key.Len]
		}
		return bytes.Compare(a, b)
	}, sortMemory)
	defer func() { err = errors.Join(err, sorted.Close()) }()
	err = f.Do("", func() error {
		return f.scan(func(found Found) error {
			f.newValues = f.Table.Values(f.newValues[:0], x.key, found.Record)
			return x.each(f.newValues, nil, found.Key, func(x *index, value, primary []byte) error {
				x.entry = append(append(x.entry[:0], value...), primary...)
				return sorted.Add(x.entry)
			})
		})
	})
	if err != nil {
		return err
	}
	return each(sorted, func(item []byte) error {
		return f.Modify("", func() error { return x.add(item[:x.key.Len], item[x.key.Len:]) })
	})
}

// Reindex is the work of IXGEN. It fills a file that has no blocks yet with those of a
// sound one that differs in its alternate keys. For each of its own, kept gives the
// other's path whose index it takes over, or 0 to build one.
func (f *File) Reindex(from *File, kept []int) (err error) {
	entries := newSpool()
	defer func() { err = errors.Join(err, entries.Close()) }()
	var state blockio.State
	err = from.Do("", func() error {
		for i, path := range kept {
			if path > 0 {
				if err := from.indexes[path-1].spool(entries, i+1); err != nil {
					return err
				}
			}
		}
		state = *from.State()
		return nil
	})
	for block := 0; err == nil && block < state.UsedBlocks; block++ {
		err = f.File.Do("", func() error {
			data, err := from.Read(block, blockio.DataBlock)
			if err != nil {
				return err
			}
			copied, err := f.Overwrite(block, blockio.DataBlock)
			copy(copied, data)
			*f.Update() = state
			f.Update().UsedBlocks = block + 1
			return err
		})
	}
	for block := 0; err == nil && block < state.UsedBlocks; block++ {
		err = f.Modify("", func() error { return f.freeIfAlternate(block) })
	}
	if err == nil {
		err = f.restore(entries)
	}
	for i, x := range f.indexes {
		if err == nil && kept[i] == 0 {
			err = f.buildIndex(x)
		}
	}
	return err
}

func (f *File) freeIfAlternate(block int) error {
	role, err := f.RoleAt(block)
	if block == 0 {
		f.dropTrees()
	}
	if err != nil || role != store.Index && role != store.KeyList {
		return err
	}
	p, err := f.AnyPage(block, role, blockio.DataBlock)
	if err != nil || p.Path() == 0 {
		return err
	}
	return f.FreePage(block, store.Shape{Size: indexPage, Chain: store.FreeAlternate})
}
