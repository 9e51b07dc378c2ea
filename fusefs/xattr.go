//go:build linux || darwin

package fusefs

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/store"
)

const (
	traitPrefix    = store.HostPrefix + "vsdisk."
	errNoAttribute = syscall.Errno(fuse.ENOATTR)
)

// An attributed node has extended attributes. Those that are listed are the ones
// that a copy should have too.
type attributed interface {
	attributes() (listed, unlisted map[string]string, err error)
}

func hostAttributes(label blockio.Label) map[string]string {
	listed := map[string]string{}
	for name, value := range label.Spec.Attributes {
		if strings.HasPrefix(name, store.HostPrefix) {
			listed[name] = value
		}
	}
	return listed
}

func (f *file) attributes() (listed, unlisted map[string]string, err error) {
	label, err := f.label()
	listed = hostAttributes(label)
	unlisted = map[string]string{traitPrefix + "records": strconv.Itoa(label.Records), traitPrefix + "vs_name": label.VSName}
	spec, into := label.Spec, unlisted
	if f.records {
		spec, into = plannedSpec(spec), listed
	}
	for _, t := range traitsOf(spec) {
		if value := t.get(spec); value != "" {
			into[traitPrefix+t.name] = value
		}
	}
	return listed, unlisted, err
}

func attributeOf(n node, name string) (string, error) {
	a, is := n.(attributed)
	if !is || !strings.HasPrefix(name, store.HostPrefix) {
		return "", errNoAttribute
	}
	listed, unlisted, err := a.attributes()
	maps.Copy(listed, unlisted)
	value, has := listed[name]
	if err == nil && !has {
		err = errNoAttribute
	}
	return value, err
}

// deliver answers as getxattr(2) does: with the size, and the bytes if they fit.
func deliver(value string, dest []byte) (uint32, error) {
	if copy(dest, value) < len(value) {
		return uint32(len(value)), syscall.ERANGE
	}
	return uint32(len(value)), nil
}

func (p *protocol) GetXAttr(_ <-chan struct{}, in *fuse.InHeader, name string, dest []byte) (size uint32, status fuse.Status) {
	status = p.serve(in.NodeId, func(n node) error {
		value, err := attributeOf(n, name)
		if err == nil {
			size, err = deliver(value, dest)
		}
		return err
	})
	return size, status
}

func (p *protocol) ListXAttr(_ <-chan struct{}, in *fuse.InHeader, dest []byte) (size uint32, status fuse.Status) {
	status = p.serve(in.NodeId, func(n node) error {
		a, is := n.(attributed)
		if !is {
			return nil
		}
		listed, _, err := a.attributes()
		if err == nil && len(listed) > 0 {
			size, err = deliver(strings.Join(slices.Sorted(maps.Keys(listed)), "\x00")+"\x00", dest)
		}
		return err
	})
	return size, status
}

func (p *protocol) SetXAttr(_ <-chan struct{}, in *fuse.SetXAttrIn, name string, data []byte) fuse.Status {
	return p.change(in.NodeId, func(n node) error {
		f, is := n.(*file)
		if !is || !strings.HasPrefix(name, store.HostPrefix) {
			return syscall.ENOTSUP
		}
		old, missing := attributeOf(n, name)
		switch traitName, isTrait := strings.CutPrefix(name, traitPrefix); {
		case missing == nil && in.Flags&unix.XATTR_CREATE != 0:
			return syscall.EEXIST
		case missing != nil && in.Flags&unix.XATTR_REPLACE != 0:
			return missing
		case missing == nil && old == string(data) && f.records:
			return nil // an editor is copying the old file's to the new
		case isTrait:
			return f.setTrait(traitName, strings.TrimSpace(string(data)))
		}
		err := f.relabel(func(label *blockio.Label) {
			label.Spec = store.WithAttribute(label.Spec, name, "") // for a map that is not nil
			label.Spec.Attributes[name] = string(data)
		})
		if err != nil && errnoOf(err) == syscall.EINVAL {
			return refuse(syscall.ENOSPC, "%s: the label has no room for %s", f.path(), name)
		}
		return err
	})
}

func (f *file) setTrait(name, value string) error {
	label, err := f.label()
	if err != nil {
		return err
	}
	var names []string
	for _, t := range traitsOf(plannedSpec(label.Spec)) {
		if names = append(names, t.name); t.name == name {
			return f.reshape(label, t, value)
		}
	}
	return refuse(syscall.EINVAL, "%s: %s%s cannot be set; these can: %s", f.path(), traitPrefix, name, strings.Join(names, ", "))
}

func (p *protocol) RemoveXAttr(_ <-chan struct{}, in *fuse.InHeader, name string) fuse.Status {
	return p.change(in.NodeId, func(n node) error {
		if _, err := attributeOf(n, name); err != nil {
			return err
		}
		f, is := n.(*file)
		if !is || strings.HasPrefix(name, traitPrefix) {
			return refuse(syscall.EPERM, "%s cannot be removed: remove the file and make it anew", name)
		}
		return f.relabel(func(label *blockio.Label) { delete(label.Spec.Attributes, name) })
	})
}
