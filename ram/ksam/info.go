package ksam

import (
	"github.com/vsdisk/vsdisk/ram/ksam/internal/store"
)

// Statistics are what the control block says of a file.
type Statistics struct {
	DataRecords int // deleted ones included
	Limit       int // on those; 0 for none
	FirstRecord int // 0 or 1

	KeyFileSectors int
	KeyFileEOF     int   // the first sector that no key block has had
	Levels         []int // by path

	// Counts are the calls since the file was built, by the manual's names such as FREAD,
	// and KEYBLK READ, KEYBLK WROTE and KEYBLK SPLIT. A key block counts whether or not a buffer
	// saves the transfer. Those of a File in Input mode are lost when it closes.
	Counts map[string]int

	SystemFailures int
	// MustReload says that a recovery found key values missing. Reads in key order may
	// then pass over records, and the file cannot be changed until Reload.
	MustReload bool
}

// Statistics returns the file's counts as they are now: FGETKEYINFO.
func (f *File) Statistics() (info Statistics, err error) {
	f.counts[store.Infos]++
	err = f.request("", func() error {
		s := f.store
		info = Statistics{
			DataRecords: s.Get(store.Records), Limit: s.Get(store.Limit), FirstRecord: s.FirstRecord,
			KeyFileSectors: s.KeyLimit(), KeyFileEOF: s.Get(store.KeyEOF), Counts: map[string]int{},
			SystemFailures: s.Get(store.Failures), MustReload: s.Get(store.MustReload) != 0,
		}
		for _, t := range f.keys.Trees {
			info.Levels = append(info.Levels, t.Levels())
		}
		for counter, field := range store.Counters {
			info.Counts[field.Name] = s.Get(field) + f.count(store.Counter(counter))
		}
		return nil
	})
	return info, err
}
