package device_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/device/internal/image"
	"github.com/vsdisk/vsdisk/internal/testvol"
)

// A host is a stand-in for an image's host file. It logs every change, so that what
// a power cut could have left at any moment can be worked out afterwards.
type host struct {
	data []byte
	log  []change
	// failAt, if not 0, is the change that fails; counted from 1.
	failAt int
}

// A change is a write, a hole or a sync.
type change struct {
	sync   bool
	offset int64
	data   []byte
}

var errHostFull = errors.New("no space left on the host")

func (h *host) record(c change) error {
	if len(h.log)+1 == h.failAt {
		h.failAt = -1
		return errHostFull
	}
	h.log = append(h.log, c)
	c.apply(h.data)
	return nil
}

func (c change) apply(file []byte) { copy(file[c.offset:], c.data) }

func (h *host) WriteAt(p []byte, offset int64) (int, error) {
	if offset+int64(len(p)) > int64(len(h.data)) {
		if err := h.Truncate(offset + int64(len(p))); err != nil {
			return 0, err
		}
	}
	return len(p), h.record(change{offset: offset, data: bytes.Clone(p)})
}

func (h *host) ReadAt(p []byte, offset int64) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	return bytes.NewReader(h.data).ReadAt(p, offset)
}

func (h *host) Punch(offset, length int64) {
	h.log = append(h.log, change{offset: offset, data: make([]byte, length)})
	clear(h.data[offset:][:length])
}

func (h *host) Truncate(size int64) error {
	if h.log != nil && size > int64(cap(h.data)) && len(h.data) > 1<<20 {
		return io.ErrShortWrite // growing would move the bytes that are mapped
	}
	h.data = append(h.data, make([]byte, max(size-int64(len(h.data)), 0))...)[:size]
	return nil
}

func (h *host) Sync() error                    { return h.record(change{sync: true}) }
func (h *host) Size() (int64, error)           { return int64(len(h.data)), nil }
func (h *host) Map(size int64) ([]byte, error) { return h.data[:size], nil }
func (h *host) Close() error                   { return nil }

// blankImage returns the bytes of a new image of at least that many blocks.
func blankImage(t testing.TB, blocks int) []byte {
	profile, err := testvol.Profile(t, "2260v").Resize(int64(blocks) * 2048)
	require.NoError(t, err)
	described, err := json.Marshal(profile)
	require.NoError(t, err)
	h := new(host)
	require.NoError(t, image.Format(h, described, profile.Blocks()))
	return h.data
}

const sector = 512

// cutPower applies to the durable file what a power cut leaves of the changes not yet
// synced: each may be lost, whole or torn by sectors, and they land in any order.
func cutPower(file []byte, pending []change, random *rand.Rand) {
	pending = slices.Clone(pending)
	random.Shuffle(len(pending), func(i, j int) { pending[i], pending[j] = pending[j], pending[i] })
	kept := []float64{0.1, 0.5, 0.9, 1}[random.IntN(4)]
	for _, c := range pending {
		if random.Float64() >= kept || len(c.data) == 0 {
			continue
		}
		first, last := c.offset/sector, (c.offset+int64(len(c.data))-1)/sector
		style, cut := random.IntN(6), first+random.Int64N(last-first+1)
		for s := first; s <= last; s++ {
			if style == 0 && s > cut || style == 1 && s < cut || style == 2 && random.IntN(2) == 0 {
				continue
			}
			from, to := max(s*sector, c.offset), min((s+1)*sector, c.offset+int64(len(c.data)))
			copy(file[from:to], c.data[from-c.offset:])
		}
	}
}
