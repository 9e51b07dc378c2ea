//go:build !race

package testvol

// Race reports whether the race detector is on.
const Race = false
