// Package lab is the teaching page: its server, its lessons and the page itself.
//
// A Lab has three benches: the user's volume, a comparison and a lesson. A bench has
// one or more rigs, which all get the same requests. A rig is a real drive, volume
// and shell session whose writes stay in memory. The page is sent what the rigs'
// tracers and inspectors say, and works out no cost or layout for itself.
//
// One lock serialises all that the page asks, so every browser tab sees one lab.
package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/store"
)

// Options say what a lab begins with.
type Options struct {
	Image   string    // "" for the demo volume
	Lessons []*Lesson // see Lessons and ParseLesson
	Seed    int       // that a lesson has until the student gives another
}

// The benches.
const (
	exploring = "explore"
	comparing = "compare"
	learning  = "lessons"
)

// A Lab is the state behind the page.
type Lab struct {
	options Options

	mu       sync.Mutex
	benches  map[string]*bench
	mode     string
	compared comparison
	course   *course // on the bench for learning
}

// New opens a scratch copy of the image, which is never written.
func New(options Options) (*Lab, error) {
	l := &Lab{options: options, benches: map[string]*bench{}, mode: exploring}
	return l, l.explore()
}

// Close releases the image.
func (l *Lab) Close() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, b := range l.benches {
		err = errors.Join(err, b.close())
	}
	clear(l.benches)
	return err
}

func (l *Lab) install(mode string, b *bench) error {
	old := l.benches[mode]
	l.benches[mode], l.mode = b, mode
	return old.close()
}

func (l *Lab) explore() error {
	r, err := openRig(l.options.Image)
	if err != nil {
		return err
	}
	return l.install(exploring, &bench{rigs: []*rig{r}})
}

func (l *Lab) learn(ctx context.Context, number, seed int) error {
	if number < 1 || number > len(l.options.Lessons) {
		return fmt.Errorf("there is no lesson %d; there are %d", number, len(l.options.Lessons))
	}
	c, err := begin(ctx, l.options.Lessons[number-1], seed)
	if err != nil {
		return err
	}
	l.course = c
	return l.install(learning, c.bench)
}

// leave ends the comparison or the lesson in view.
func (l *Lab) leave() error {
	if l.mode == exploring {
		return nil
	}
	if l.mode == learning {
		l.course = nil
	}
	return l.install(l.mode, nil)
}

func (l *Lab) reset(ctx context.Context) error {
	switch {
	case l.benches[l.mode] == nil: // the user's volume is what is in view
		defer func(mode string) { l.mode = mode }(l.mode)
	case l.mode == comparing:
		return l.compare(ctx, l.compared)
	case l.mode == learning:
		return l.learn(ctx, slices.Index(l.options.Lessons, l.course.lesson)+1, l.course.seed)
	}
	return l.explore()
}

// A comparison is a file of the image, and the organizations that it is copied to.
type comparison struct {
	File string        `json:"file"`
	Orgs []blockio.Org `json:"orgs"`
}

const mostCompared = 1_000_000 // records

// compare copies from the image as it is on the host, so that Reset gives the same start.
func (l *Lab) compare(ctx context.Context, c comparison) (err error) {
	if len(c.Orgs) < 2 || len(c.Orgs) > mostSides {
		return fmt.Errorf("a comparison has 2 to %d organizations", mostSides)
	}
	source, err := openRig(l.options.Image)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, source.close()) }()
	volume := source.disk()
	if volume == nil {
		return errors.New("organizations are compared on a disk, and this is a tape")
	}
	label, err := volume.Stat(c.File)
	if err != nil {
		return fmt.Errorf("%w; a comparison starts from the image, without the changes made here", err)
	}
	if label.Records > mostCompared {
		return fmt.Errorf("%s has %d records, and a comparison copies at most %d", label.Name, label.Records, mostCompared)
	}
	label.Spec.Alternates = nil // not every organization would pay for them
	b := &bench{}
	for _, name := range c.Orgs {
		if err := b.addCopy(volume, label, name); err != nil {
			return errors.Join(fmt.Errorf("as %s: %w", name, err), b.close())
		}
	}
	b.run(ctx, "open "+handle+" "+quoteName(label.Name)+" io", false)
	b.zero()
	l.compared = c
	return l.install(comparing, b)
}

func (b *bench) addCopy(from *blockio.Volume, label blockio.Label, to blockio.Org) error {
	kind, err := org.Lookup(to)
	if err != nil {
		return err
	}
	r := &rig{name: string(kind.Name)}
	if err := r.formatDisk(from.Disk().Profile(), "", from.Name()); err != nil {
		return err
	}
	b.rigs = append(b.rigs, r)
	spec := store.Carry(label.Spec, kind)
	spec.Records = label.Records + label.Records/4 // room for inserts
	return store.Target{Volume: r.disk(), Name: label.Name, Spec: spec}.CopyRecords(store.Original{Volume: from, Name: label.Name}, func(string) {})
}
