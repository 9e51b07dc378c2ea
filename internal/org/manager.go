package org

import (
	"github.com/vsdisk/vsdisk/blockio"
)

// An opening is a file that one of the other makers' managers is to create or open.
type opening struct {
	disk    *blockio.Volume
	name    string
	mode    blockio.Mode
	spec    blockio.Spec // if it is to be created
	create  bool
	options Options
}

// connect gives a row its Create and Open.
func (o *Org) connect(open func(opening) (File, error)) *Org {
	onDisk := func(volume blockio.AnyVolume, in opening) (File, error) {
		var ok bool
		if in.disk, ok = volume.(*blockio.Volume); !ok {
			return nil, blockio.ErrInvalid.Withf(in.name, "a %s file must be on a disk", o.Name)
		}
		return open(in)
	}
	o.Create = func(volume blockio.AnyVolume, name string, spec blockio.Spec, options Options) (File, error) {
		spec.Org = o.Name
		return onDisk(volume, opening{name: name, mode: blockio.Output, spec: spec, create: true, options: options})
	}
	o.Open = func(volume blockio.AnyVolume, name string, mode blockio.Mode, options Options) (File, error) {
		return onDisk(volume, opening{name: name, mode: mode, options: options})
	}
	return o
}

// openWith calls a manager's CreateWith or OpenWith.
func openWith[F, O any](in opening, options O,
	create func(*blockio.Volume, string, blockio.Spec, O) (F, error),
	open func(*blockio.Volume, string, blockio.Mode, O) (F, error),
) (F, error) {
	if in.create {
		return create(in.disk, in.name, in.spec, options)
	}
	return open(in.disk, in.name, in.mode, options)
}

// An adapter is what it takes to keep Wang's rules of Hold and NoData for a manager that has neither.
type adapter struct {
	name string
	spec blockio.Spec
	mode blockio.Mode
	held bool
	lent []byte
}

func newAdapter(label blockio.Label, mode blockio.Mode) adapter {
	return adapter{name: label.Name, spec: label.Spec, mode: mode}
}

func (a *adapter) lacks(what string) error {
	return blockio.ErrInvalid.Withf(a.name, "a %s file in %v mode has no %s", a.spec.Org, a.mode, what)
}

func (a *adapter) notHeld() error {
	return blockio.ErrInvalid.Withf(a.name, "no record is held: read it with hold first")
}

// buffer returns where a read puts its record, and ends any hold.
func (a *adapter) buffer(buf []byte, at At) []byte {
	if a.held = false; !at.NoData {
		return buf
	}
	if a.lent == nil {
		a.lent = make([]byte, 0, a.spec.RecordSize)
	}
	return a.lent
}
