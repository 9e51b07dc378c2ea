//go:build !amd64

package prefetch

// Block would start fetching a block; only x86-64 is asked.
func Block(block *[2048]byte) {}
