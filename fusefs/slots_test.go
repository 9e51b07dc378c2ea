//go:build linux || darwin

package fusefs

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAlign(t *testing.T) {
	letters := func(text string, step int) (s slots) {
		for i, letter := range []byte(text) {
			s.hashes, s.numbers = append(s.hashes, uint64(letter)), append(s.numbers, (i+1)*step)
		}
		return s
	}
	for _, c := range []struct {
		before, after string
		want          []int
	}{
		{"abcd", "acd", []int{10, 30, 40}},
		{"abcd", "xbyd", []int{10, 20, 30, 40}},
		{"abcd", "xabycd", []int{0, 10, 20, 0, 30, 40}},
		{"abcde", "bcdea", []int{20, 30, 40, 50, 0}},
		{"aabaacaa", "xabacay", []int{10, 20, 30, 40, 60, 70, 80}},
		{"ab", "", nil},
	} {
		after := letters(c.after, 0)
		align(letters(c.before, 10), after)
		assert.Equal(t, c.want, after.numbers, "%s to %s", c.before, c.after)
	}
}
