package device_test

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/check"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// So little memory makes early writes, commits in mid-work and checkpoints frequent.
const littleMemory = 32 * blockio.BlockSize

func formattedImage(t testing.TB, blocks int) []byte {
	h := &host{data: blankImage(t, blocks)}
	disk, err := device.OpenHostFile(h, device.Options{})
	require.NoError(t, err)
	_, err = blockio.Format(disk, "CRASH")
	require.NoError(t, errors.Join(err, disk.Close()))
	return h.data
}

func newRun(file []byte, lazy bool) *run {
	return &run{
		host: &host{data: bytes.Clone(file)}, options: device.Options{Memory: littleMemory, LazySync: lazy},
		random: rand.New(rand.NewPCG(1, 2)), model: model{},
	}
}

// allowed returns the states that a crash may leave when the host has seen that many
// changes: any from the last one acknowledged to that of the request in progress.
func (r *run) allowed(changes int) (states []uint64) {
	for _, m := range r.moments {
		if m.acknowledged && m.changes <= changes {
			states = nil
		}
		if states = append(states, m.state); m.changes > changes {
			break
		}
	}
	return states
}

// recovered opens a crashed image, checks it, and returns its contents.
func recovered(h *host, readOnly bool, then func(*blockio.Volume) error) (state uint64, err error) {
	disk, err := device.OpenHostFile(h, device.Options{ReadOnly: readOnly, Memory: littleMemory})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, disk.Close()) }()
	volume, err := blockio.Mount(disk)
	if err != nil {
		return 0, err
	}
	report, err := check.Volume(volume)
	if err != nil {
		return 0, err
	}
	if len(report.Damage)+len(disk.Warnings()) > 0 {
		return 0, fmt.Errorf("damage: %v %v", report.Damage, disk.Warnings())
	}
	if state, err = contents(volume); err == nil && then != nil {
		err = then(volume)
	}
	return state, err
}

// A crasher tries the states that crashes can leave of a log of changes.
type crasher struct {
	*testing.T
	random  *rand.Rand
	scratch []byte
	states  int
}

// eachMoment calls visit after each change, with the file as last synced and the changes since.
func eachMoment(durable []byte, pending, log []change, visit func(changes int, durable []byte, pending []change)) {
	durable, pending = bytes.Clone(durable), slices.Clone(pending)
	for i, c := range log {
		if pending = append(pending, c); c.sync {
			for _, c := range pending {
				c.apply(durable)
			}
			pending = nil
		}
		visit(i+1, durable, pending)
	}
}

// cut tries power cuts at one moment. A reader must see the recovered state without writing.
func (c *crasher) cut(tries int, durable []byte, pending []change, allowed []uint64, where string) {
	if len(pending) == 0 {
		tries = 1
	}
	for range tries {
		c.scratch = append(c.scratch[:0], durable...)
		cutPower(c.scratch, pending, c.random)
		h := &host{data: c.scratch}
		state, err := recovered(h, true, nil)
		require.NoError(c, err, where)
		require.True(c, slices.Contains(allowed, state), "%s: the volume is in no state that the requests allow", where)
		require.Empty(c, h.log, where)
		c.states++
	}
}

// killAndRecover kills the process, which loses nothing that the host has been given. The next
// one recovers and goes on a little, and the power is cut at each moment of that.
func (c *crasher) killAndRecover(tries int, durable []byte, pending []change, allowed []uint64, where string) {
	h := &host{data: bytes.Clone(durable)}
	for _, change := range pending {
		change.apply(h.data)
	}
	opened := 0
	state, err := recovered(h, false, func(volume *blockio.Volume) error {
		opened = len(h.log)
		// A long record for the journal, which leaves the volume's files as they are.
		f, err := volume.Create("", blockio.Spec{Type: blockio.Plain}, elastic.Options)
		if err == nil && volume.Usage().FreeBlocks > 20 {
			_, err = f.WriteAt(bytes.Repeat([]byte{1}, 20*blockio.BlockSize), 0)
		}
		return errors.Join(err, f.Close())
	})
	require.NoError(c, err, where)
	require.True(c, slices.Contains(allowed, state), "%s: after a kill the volume is in no state that the requests allow", where)
	eachMoment(durable, pending, h.log, func(changes int, durable []byte, pending []change) {
		if changes > opened { // what a writer has seen stays
			allowed = []uint64{state}
		}
		c.cut(tries, durable, pending, allowed, fmt.Sprintf("%s, then %d of recovery", where, changes))
	})
}

// crashEverywhere runs a workload, and crashes it at every write and sync.
func crashEverywhere(t *testing.T, blocks int, workload func(*run), lazy bool, tries int) (states int) {
	file := formattedImage(t, blocks)
	r := newRun(file, lazy)
	require.NoError(t, r.drive(workload))
	c, log := &crasher{T: t, random: rand.New(rand.NewPCG(3, 4))}, r.host.log
	eachMoment(file, nil, log, func(changes int, durable []byte, pending []change) {
		if testvol.Race && changes%16 != 0 {
			return
		}
		where := fmt.Sprintf("after change %d of %d", changes, len(log))
		c.cut(tries, durable, pending, r.allowed(changes), where)
		// The shortest write is the one that empties the journal.
		if emptied := len(log[changes-1].data) == 24; emptied || changes%40 == 0 {
			c.killAndRecover((tries+1)/2, durable, pending, r.allowed(changes), where)
		}
	})
	t.Logf("%d writes and syncs, %d crash states", len(log), c.states)
	return c.states
}

func TestCrashAtEveryWriteAndSync(t *testing.T) {
	t.Parallel()
	states := 0
	for _, lazy := range []bool{false, true} {
		states += crashEverywhere(t, 400, mixed, lazy, 7)
	}
	if !testvol.Race {
		require.GreaterOrEqual(t, states, 10_000)
	}
}

func TestCrashWhileExtentsAreMoved(t *testing.T) {
	t.Parallel()
	crashEverywhere(t, 580, crowded, true, 1)
}

func TestCrashWhileSpaceGoesBackToTheHost(t *testing.T) {
	t.Parallel()
	crashEverywhere(t, 580, punched, true, 30)
}

func TestCrashInEveryOrganization(t *testing.T) {
	t.Parallel()
	for _, o := range org.All() {
		t.Run(string(o.Name), func(t *testing.T) { crashEverywhere(t, 400, everyOrganization(o), false, 1) })
	}
}

func TestCrashAfterClosingWithUncommittedEdits(t *testing.T) {
	file := blankImage(t, 10)
	h := &host{data: bytes.Clone(file)}
	disk, err := device.OpenHostFile(h, device.Options{LazySync: true})
	require.NoError(t, err)
	channel, err := disk.Claim(nil)
	require.NoError(t, err)
	require.NoError(t, channel.Do(func() error {
		copy(got(channel.Edit(0)), "committed")
		defer func() { copy(got(channel.Edit(0)), "abandoned") }()
		return channel.Commit(false)
	}))
	require.NoError(t, disk.Close())

	eachMoment(file, nil, h.log, func(_ int, durable []byte, _ []change) { file = durable })
	volume := got(blockio.MountUnlabelled(got(device.OpenHostFile(&host{data: file}, device.Options{}))))
	found := make([]byte, 9)
	got(volume.ReadAt(found, 0))
	require.Equal(t, "committed", string(found))
}

func TestHostFailureIsReportedAndLosesNothing(t *testing.T) {
	t.Parallel()
	file := formattedImage(t, 400)
	for failAt := 1; ; failAt += 1 + failAt/25 {
		r := newRun(file, false)
		r.host.failAt = failAt
		err := r.drive(mixed)
		if r.host.failAt > 0 { // the workload is shorter than that
			require.NoError(t, err)
			return
		}
		require.ErrorIs(t, err, errHostFull, "change %d", failAt)
		state, err := recovered(&host{data: r.host.data}, false, nil)
		require.NoError(t, err, "change %d", failAt)
		require.Contains(t, r.allowed(len(r.host.log)), state, "change %d", failAt)
		if testvol.Race {
			failAt *= 2
		}
	}
}
