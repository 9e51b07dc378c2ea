//go:build linux || darwin

package fusefs

import (
	"errors"

	"github.com/vsdisk/vsdisk/blockio"
)

func newReel(*mount, *blockio.TapeVolume) (folder, error) {
	return nil, errors.New("a tape cannot be mounted yet")
}
