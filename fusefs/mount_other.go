//go:build !(linux || darwin)

package fusefs

import (
	"fmt"
	"runtime"

	"github.com/vsdisk/vsdisk/blockio"
)

// Mount fails with ErrUnavailable: mounting needs Linux or macOS.
func Mount(blockio.AnyVolume, string, Options) (*Server, error) {
	return nil, fmt.Errorf("%w on %s: mount on Linux (WSL 2 will do) or macOS, or use vsdisk get and put", ErrUnavailable, runtime.GOOS)
}
