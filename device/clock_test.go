package device

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These tests run on synctest's wall clock, which is exact and does not sleep.

func TestSimulatedClockIgnoresTheWall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c Clock
		start := time.Now()
		c.Advance(time.Hour)
		c.waitUntil(time.Minute)
		time.Sleep(time.Second)
		assert.Equal(t, time.Hour, c.Now())
		assert.Equal(t, time.Second, time.Since(start))
	})
}

func TestRealTimeClockKeepsPace(t *testing.T) {
	const ms = time.Millisecond
	synctest.Test(t, func(t *testing.T) {
		clock, start := NewRealTimeClock(), time.Now()
		onTextbookDisk(t, Options{Clock: clock}, func(c *Channel) {
			time.Sleep(1006 * ms)
			assert.Equal(t, 1006*ms, clock.Now(), "it runs while the drive is idle")

			require.NoError(t, c.Run(textbookRead(0, 0)))
			assert.Equal(t, 1011*ms, time.Since(start), "the platter has turned meanwhile")

			for sector := 1; sector < 10; sector++ {
				time.Sleep(ms / 2)
				require.NoError(t, c.Run(textbookRead(0, sector)))
			}
			assert.Equal(t, 1020*ms, time.Since(start), "a host that is slightly late loses no turn")

			clock.Advance(30 * ms)
			assert.Equal(t, 1050*ms, time.Since(start))
			assert.Equal(t, 1050*ms, clock.Now())
		})
	})
}
