package cobol

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/dms"
	"github.com/vsdisk/vsdisk/internal/org"
)

// An order file is named after its file's ID, which outlasts a rename. Other tools
// know nothing of it, so its label says what it was made for.
const (
	orderLibrary = "COBORDER"

	keysAttribute  = "cobol.keys"  // the file's keys
	stateAttribute = "cobol.state" // the file as it was when they last matched
	nextAttribute  = "cobol.next"  // serial number

	// orderBuffers is room for the way down to both lines of a pair.
	orderBuffers = 6
)

func orderName(of blockio.Label) string { return fmt.Sprintf("%s/%d", orderLibrary, of.ID) }

func stateOf(label blockio.Label) string {
	return fmt.Sprint(label.Modified.UnixNano(), label.Records, label.Bytes)
}

func (s *store) orderOptions() org.Options {
	options := s.options
	options.Buffers = max(options.Buffers, orderBuffers)
	return options
}

// openOrder opens the file's order, if it has one, and brings it up to date if the
// file was changed without it.
func (s *store) openOrder() error {
	if length := lineLength(&s.spec); s.order != nil || length == 0 || length > longestLine {
		return nil
	}
	of, readOnly := s.file.Label(), s.volume.Disk().ReadOnly()
	label, err := s.volume.Stat(orderName(of))
	if err != nil && !errors.Is(err, blockio.ErrNotExist) {
		return err
	}
	attributes := label.Spec.Attributes
	usable := attributes[keysAttribute] == describeKeys(&s.spec) && label.Spec.RecordSize == lineLength(&s.spec)
	next, malformed := strconv.Atoi(attributes[nextAttribute])
	current := usable && attributes[stateAttribute] == stateOf(of) && malformed == nil
	switch {
	case !current && readOnly, !usable && dms.IsWang(s.org.Name):
		return nil
	case !usable:
		return s.createOrder() // nothing is known of how this organization orders duplicates
	}
	lines, err := openStore(s.volume, label.Name, blockio.Input, s.orderOptions())
	if err != nil {
		return err
	}
	o := &order{of: s, lines: lines, next: max(next, 1)}
	if !current {
		if err = o.beginChange(); err == nil {
			err = o.prune()
		}
		if err == nil {
			err = o.fill(o.takeSerial)
		}
		if err != nil {
			return errors.Join(err, lines.close())
		}
	}
	s.order = o
	return nil
}

// createOrder starts an order from the one that the file has now.
func (s *store) createOrder() error {
	wang, err := org.Lookup(blockio.Indexed)
	if err != nil {
		return err
	}
	length, of := lineLength(&s.spec), s.file.Label()
	spec := blockio.Spec{RecordSize: length, Key: blockio.Key{Len: length}, Attributes: map[string]string{keysAttribute: describeKeys(&s.spec)}}
	lines, err := createStore(s.volume, orderName(of), wang, spec, s.orderOptions())
	if err != nil {
		return err
	}
	o := &order{of: s, lines: lines, next: 1, dirty: true}
	number := o.takeSerial
	if dms.IsWang(s.org.Name) {
		number = func() int { return 0 } // the places that the SELECTs remember stay good
	}
	if err = lines.need(blockio.IO); err == nil {
		err = o.fill(number)
	}
	if err != nil {
		return errors.Join(err, lines.close(), dropOrder(s.volume, of))
	}
	s.order = o
	return nil
}

// beginChange withdraws the label's claim to match, in case the run is cut short.
func (o *order) beginChange() error {
	if err := o.lines.need(blockio.IO); err != nil || o.dirty {
		return err
	}
	err := o.lines.file.Relabel(func(l *blockio.Label) { delete(l.Spec.Attributes, stateAttribute) })
	o.dirty = err == nil
	return err
}

// close comes after the file's own, which may or may not have stored it.
func (o *order) close(stored bool) (err error) {
	if state := stateOf(o.of.file.Label()); o.dirty && stored {
		err = o.lines.file.Relabel(func(l *blockio.Label) {
			l.Spec.Attributes[stateAttribute], l.Spec.Attributes[nextAttribute] = state, strconv.Itoa(o.next)
		})
	}
	return errors.Join(err, o.lines.close())
}

// dropOrder removes the order of a file that is gone, if it had one.
func dropOrder(volume *blockio.Volume, of blockio.Label) error {
	if label, err := volume.Stat(orderName(of)); err == nil {
		return scratchOrder(volume, label)
	}
	return nil
}

// dropOrphanOrders removes those whose files another tool has removed.
func dropOrphanOrders(volume *blockio.Volume) {
	orders, _ := volume.List(orderLibrary)
	if len(orders) == 0 {
		return
	}
	files, err := volume.List("")
	if err != nil {
		return
	}
	wanted := map[string]bool{}
	for _, file := range files {
		wanted[orderName(file)] = true
	}
	for _, label := range orders {
		if !wanted[label.Name] {
			_ = scratchOrder(volume, label) // on a volume that cannot be written it does no harm
		}
	}
}

func scratchOrder(volume *blockio.Volume, label blockio.Label) error {
	if label.Spec.Attributes[keysAttribute] == "" {
		return nil // it is the user's
	}
	if err := volume.Scratch(label.Name); err != nil {
		return err
	}
	if err := volume.Scratch(orderLibrary); !errors.Is(err, blockio.ErrNotEmpty) {
		return err
	}
	return nil
}
