package device

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/geometry"
)

// onTextbookDisk runs work on a disk of 200 cylinders with ten blocks each. A
// block passes in 1 ms, and the arm crosses a cylinder in 0.1 ms.
func onTextbookDisk(t *testing.T, options Options, work func(*Channel)) {
	disk, err := NewMemoryDisk(geometry.Disk{
		Name: "textbook", RPM: 6000, Heads: 1, SectorBytes: geometry.BlockSize,
		Zones: []geometry.Zone{{Cylinders: 200, Sectors: 10}},
		Seek:  geometry.SeekCurve{Formula: []geometry.SeekPiece{{From: 1, LinearMS: 0.1}}},
	}, options)
	require.NoError(t, err)
	c, err := disk.Claim(nil)
	require.NoError(t, err)
	require.NoError(t, c.Do(func() error { work(c); return nil }))
	require.NoError(t, disk.Close())
}

func textbookRead(cylinder, sector int) *Transfer {
	return &Transfer{Request: geometry.Request{Offset: int64(cylinder*10+sector) * geometry.BlockSize, Length: geometry.BlockSize}}
}

// servedCylinders works off the queue.
func servedCylinders(t *testing.T, c *Channel) (order []int, moved int) {
	for {
		next, err := c.WaitNext()
		require.NoError(t, err)
		if next == nil {
			return order, moved
		}
		order, moved = append(order, int(next.Offset/geometry.BlockSize/10)), moved+next.Timing.Cylinders
	}
}

// The usual example of operating-system courses: the arm is on cylinder 53.
func TestSchedulersOnTheTextbookQueue(t *testing.T) {
	queue := []int{98, 183, 37, 122, 14, 124, 65, 67}
	for _, c := range []struct {
		scheduler Scheduler
		cameFrom  int
		order     []int
		moved     int
	}{
		{"", 0, queue, 640},
		{FIFO, 0, queue, 640},
		{SSTF, 0, []int{65, 67, 37, 14, 98, 122, 124, 183}, 236},
		{SCAN, 0, []int{65, 67, 98, 122, 124, 183, 37, 14}, 299},
		{SCAN, 60, []int{37, 14, 65, 67, 98, 122, 124, 183}, 208},
		{CLOOK, 60, []int{65, 67, 98, 122, 124, 183, 14, 37}, 322},
	} {
		onTextbookDisk(t, Options{Scheduler: c.scheduler}, func(channel *Channel) {
			require.NoError(t, channel.Run(textbookRead(c.cameFrom, 0)))
			require.NoError(t, channel.Run(textbookRead(53, 0)))
			for _, cylinder := range queue {
				channel.Start(textbookRead(cylinder, 0))
			}
			order, moved := servedCylinders(t, channel)
			assert.Equal(t, c.order, order, c.scheduler)
			assert.Equal(t, c.moved, moved, c.scheduler)
		})
	}
}

func TestSPTFPrefersALongerSeekToALongerWait(t *testing.T) {
	for scheduler, want := range map[Scheduler][]int{SSTF: {1, 20}, SPTF: {20, 1}} {
		onTextbookDisk(t, Options{Scheduler: scheduler}, func(c *Channel) {
			c.Start(textbookRead(1, 8))  // under the head at 8 ms
			c.Start(textbookRead(20, 3)) // at 3 ms
			order, _ := servedCylinders(t, c)
			assert.Equal(t, want, order, scheduler)
		})
	}
}

func TestALateTransferCannotJumpTheQueue(t *testing.T) {
	for _, scheduler := range Schedulers() {
		onTextbookDisk(t, Options{Scheduler: scheduler}, func(c *Channel) {
			far, near := textbookRead(150, 0), textbookRead(0, 1)
			c.Start(far)
			c.clock.Advance(time.Microsecond)
			require.NoError(t, c.Run(near))
			assert.Zero(t, far.Began, scheduler)
			assert.Equal(t, 21*time.Millisecond, near.Began, scheduler)
		})
	}
}

func TestUnknownSchedulerIsRefused(t *testing.T) {
	_, err := NewMemoryDisk(geometry.Disks()[0], Options{Scheduler: "lifo"})
	assert.ErrorContains(t, err, `"lifo"; the schedulers are fifo, sstf, scan, c-look, sptf`)
}
