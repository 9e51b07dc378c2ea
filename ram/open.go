package ram

import (
	"cmp"
	"errors"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
)

// Create makes a file and opens it in Output mode. It appears on the volume when it
// is closed. See blockio.Volume.Create for the names of work and temporary files.
func Create(volume blockio.AnyVolume, name string, spec Spec) (*File, error) {
	return CreateWith(volume, name, spec, Options{})
}

// CreateWith is Create with options.
func CreateWith(volume blockio.AnyVolume, name string, spec Spec, options Options) (*File, error) {
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		return createOnTape(tape, name, spec, options)
	}
	spec, err := dms.Prepare(name, spec, options.Elastic)
	if err != nil {
		return nil, err
	}
	disk, err := labelledDisk(volume, name)
	if err != nil {
		return nil, err
	}
	blocks, err := disk.Create(name, spec, options.Options)
	if err != nil {
		return nil, err
	}
	return adopt(blocks, options)
}

// Open opens an existing file, in any mode but Output.
func Open(volume blockio.AnyVolume, name string, mode Mode) (*File, error) {
	return OpenWith(volume, name, mode, Options{})
}

// OpenWith is Open with options.
func OpenWith(volume blockio.AnyVolume, name string, mode Mode, options Options) (*File, error) {
	if tape, ok := volume.(*blockio.TapeVolume); ok {
		return openOnTape(tape, name, mode, options)
	}
	disk, err := labelledDisk(volume, name)
	if err != nil {
		return nil, err
	}
	blocks, err := disk.Open(name, mode, options.Options)
	if err != nil {
		return nil, err
	}
	return adopt(blocks, options)
}

// OpenLog opens a log file in Shared mode, and first creates it from spec if there
// is none. Tasks can only write to it. If the file's name begins with @, each
// record is durable when Write returns.
func OpenLog(volume blockio.AnyVolume, name string, spec Spec, options Options) (*File, error) {
	sharer.creating.Lock()
	defer sharer.creating.Unlock()
	f, err := OpenWith(volume, name, Shared, options)
	if err == nil && f.spec.Type != blockio.Log {
		return nil, errors.Join(blockio.ErrSpec.Withf(name, "the file exists, and is not a log"), f.Close())
	}
	if !errors.Is(err, blockio.ErrNotExist) {
		return f, err
	}
	if spec.Type = blockio.Log; spec.Compressed {
		return nil, blockio.ErrSpec.Withf(name, "a log that is created in shared mode cannot be compressed")
	}
	if f, err = CreateWith(volume, name, spec, Options{Options: options.Options}); err != nil {
		return nil, err
	}
	f.blocks.SetRelease(false)
	if err := f.Close(); err != nil {
		return nil, err
	}
	return OpenWith(volume, f.name, Shared, options)
}

func labelledDisk(volume blockio.AnyVolume, name string) (*blockio.Volume, error) {
	disk, ok := volume.(*blockio.Volume)
	if !ok || !disk.Labelled() {
		return nil, ErrInvalid.Withf(name, "an unlabelled volume has no records: use BAM or PAM")
	}
	return disk, nil
}

// adopt makes a RAM file of open blocks, or closes them.
func adopt(blocks *blockio.File, options Options) (*File, error) {
	label := blocks.Label()
	f := &File{blocks: blocks, name: label.Name, spec: blocks.Spec(), mode: blocks.Mode(), options: options}
	f.options.Task = cmp.Or(options.Task, NewTask("?"))
	f.writeThrough = f.spec.Type == blockio.Log && !options.AllOrNothing && strings.Contains(f.name, "/@")
	f.appendOnly = f.spec.Type == blockio.Log && f.mode == Shared && !options.UpdateLog
	err := f.prepare(label)
	if err == nil {
		err = f.join(label.ID)
	}
	if err != nil {
		return nil, errors.Join(err, blocks.Abort())
	}
	return f, nil
}

func (f *File) prepare(label blockio.Label) (err error) {
	if err := dms.Validate(f.name, *f.spec); err != nil {
		return err
	}
	if f.kind = kindOf(f.spec); validRequests[f.kind][f.mode] == 0 {
		return ErrInvalid.Withf(f.name, "%v does not open in %v mode", f.kind, f.mode)
	}
	if f.options.LargeBuffer > 1 && (f.mode == Shared || f.kind == indexedFile && f.mode == IO) {
		return blockio.ErrSpec.Withf(f.name, "%v in %v mode takes a pool of buffers, not a large buffer", f.kind, f.mode)
	}
	if label.Unverified {
		if err := dms.Settle(f.blocks, nil); err != nil {
			return err
		}
	}
	switch f.kind {
	case relativeFile:
		f.blocks.SetDefaultBuffers(2)
		f.org = newRelative(f)
	case indexedFile:
		f.blocks.SetDefaultBuffers(2 + min(len(f.spec.Alternates), 1))
		f.org, err = newIndexed(f)
	default:
		if f.org = newConsecutive(f); f.spec.Type == blockio.Log {
			err = f.recoverLog()
		}
	}
	return err
}

// Label returns a copy of the file's label.
func (f *File) Label() blockio.Label {
	if f.tape != nil {
		return f.tape.Label()
	}
	return f.blocks.Label()
}

// Relabel changes the file's label, as blockio.Volume.Relabel does.
func (f *File) Relabel(change func(*blockio.Label)) error {
	if f.tape != nil {
		return f.tape.Refuse("relabelling")
	}
	return f.blocks.Relabel(change)
}

// Mode returns the mode that the file is now in.
func (f *File) Mode() Mode { return f.mode }

// SetRelease says whether Close frees the space after the last block used. The
// default is to do so for a consecutive file only. It is for a new file without
// alternate keys (manual, 6.6.2).
func (f *File) SetRelease(release bool) error {
	if f.tape != nil {
		return f.tape.Refuse("release")
	}
	if f.blocks.Mode() != Output || release && len(f.spec.Alternates) > 0 {
		return ErrInvalid.Withf(f.name, "space is released only from a file opened for output that has no alternate keys")
	}
	f.blocks.SetRelease(release)
	return nil
}

// Sync makes all requests so far durable. A new file appears on the volume; an
// indexed one cannot until it is closed, since it has no index before.
func (f *File) Sync() error {
	if f.tape != nil {
		return f.tape.Sync()
	}
	if f.kind == indexedFile && f.mode == Output {
		return ErrInvalid.Withf(f.name, "an indexed file cannot be synced while it is being created")
	}
	return f.blocks.Sync()
}

// Close releases the task's holds on the file and makes all requests durable. A new
// indexed file gets its indexes now; see RejectedError.
//
// If the task's transaction has changed the file, Close rolls the transaction back
// and says so: only Commit commits.
func (f *File) Close() error {
	if f.tape != nil {
		return f.tape.end(f.tape.Close)
	}
	err := f.leave()
	if x, ok := f.org.(*indexed); ok && x.load != nil {
		err = x.finishLoad()
		if _, rejected := errors.AsType[*RejectedError](err); err != nil && (!rejected || f.options.AllOrNothing) {
			return errors.Join(err, f.blocks.Abort())
		}
	}
	return cmp.Or(f.blocks.Close(), err)
}

// Abort is Close, except that a new file is dropped, and one that it would have
// replaced stays. It does nothing to a closed file, so it can be deferred.
func (f *File) Abort() error {
	if f.tape != nil {
		return f.tape.Abort()
	}
	err := f.leave()
	if x, ok := f.org.(*indexed); ok && x.load != nil {
		err = errors.Join(err, x.dropLoad())
	}
	return errors.Join(err, f.blocks.Abort())
}
