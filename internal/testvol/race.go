//go:build race

package testvol

// Race reports whether the race detector is on. It makes everything about ten times
// slower, so long tests of a single goroutine do less under it.
const Race = true
