package prefetch

// Block starts fetching a block.
//
//go:noescape
func Block(block *[2048]byte)
