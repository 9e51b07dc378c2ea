package block

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func halfTrack(number int) Block {
	b := Block{Bytes: make([]byte, 896*WordSize), KeyLength: 6}
	b.Format(number, Data)
	return b
}

func TestBlockImage(t *testing.T) {
	b := halfTrack(7)
	b.Insert(0, []byte("000010"), []byte("000010 and eighteen more"))
	for word, want := range map[int]int{
		0:   7,
		1:   0o0003_0004_0003,
		2:   0o000007_000003,
		3:   0o000007_01_0000,
		4:   0o0000_0004_1574,
		6:   0o777777_777777,
		891: 0o777777_777777,
	} {
		assert.Equal(t, want, b.get(word, whole), "word %d", word)
	}
	assert.Equal(t, "000010", string(b.Bytes[5*WordSize:][:6]))
	assert.Equal(t, "000010 and eighteen more", string(b.Bytes[892*WordSize:]))

	b.Delete(0, time.Date(1974, time.March, 9, 0, 1, 4, 0, time.UTC))
	assert.Equal(t, 0o400007_01_0000, b.get(3, whole))
	assert.Equal(t, 0o03_11_12_000100, b.get(4, whole))
}

func TestLinksReachAnyBlock(t *testing.T) {
	b := halfTrack(7)
	b.Insert(0, []byte("000010"), nil)
	b.Delete(0, time.Now())
	for _, number := range []int{1<<17 - 1, 1 << 17, 0o12345670, 1<<23 - 1, 2} {
		b.SetLink(0, Link{number, 9})
		assert.Equal(t, Link{number, 9}, b.Link(0))
		assert.True(t, b.Deleted(0))
	}
}
