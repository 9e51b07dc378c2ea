//go:build !linux

package hostfile

// Punch would give a stretch back to the host; only Linux does so.
func (f *File) Punch(offset, length int64) {}

// PreferHugePages would ask for huge pages; only Linux is asked.
func PreferHugePages(memory []byte) {}
