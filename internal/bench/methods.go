package bench

import (
	"cmp"
	"io"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/pam"
)

// The access methods. RAM stands for each maker's record manager.
const (
	viaRAM = "ram"
	viaBAM = "bam"
	viaPAM = "pam"
)

// A source gives a file in the pieces of one access method: records, blocks or whole
// transfers. It ends with io.EOF. A sink takes them. Both charge for a request
// before they wait for the transfer in progress, under every method alike.
type (
	source struct {
		next  func() ([]byte, error)
		close func() error
	}
	sink struct {
		put   func([]byte) error
		close func() error
	}
)

func (t *trial) openSource(volume *blockio.Volume) (source, error) {
	defer t.noteBuffers(volume)
	var buf []byte
	switch t.method {
	case viaRAM:
		f, err := t.org.Open(volume, fileName, blockio.Input, org.Options{Options: t.options()})
		return source{func() ([]byte, error) {
			t.request()
			record, err := f.Read(buf, org.At{})
			buf = record.Data
			return buf, err
		}, func() error { return f.Close() }}, err
	case viaBAM:
		f, err := bam.OpenWith(volume, fileName, blockio.Input, bam.Options{Options: t.options()})
		return source{func() (_ []byte, err error) {
			t.request()
			buf, err = f.Read(buf)
			return buf, err
		}, f.Close}, err
	}
	f, err := pam.Open(volume, fileName, blockio.Input)
	if err != nil {
		return source{}, err
	}
	r := &pamReader{trial: t, file: f, blocks: f.Label().UsedBlocks}
	_, err = r.next() // starts the first transfer, and has none to hand over
	return source{r.next, f.Close}, err
}

// A pamReader starts each transfer before it hands over the one before. Of its buffers,
// one is being filled, one is the program's, and one may still be on its way to another drive.
type pamReader struct {
	*trial
	file            *pam.File
	started, blocks int
	buffers         [3][pam.MaxTransfer]byte
	filling         int
}

func (r *pamReader) next() ([]byte, error) {
	more := r.started < r.blocks
	if more {
		r.request()
	}
	n, err := r.file.Wait()
	arrived := r.buffers[r.filling][:n]
	switch {
	case err == nil && more:
		r.filling = (r.filling + 1) % len(r.buffers)
		err = r.file.Read(r.buffers[r.filling][:], r.started)
		r.started += blockio.MaxTransfer
	case err == nil && n == 0:
		err = io.EOF
	}
	return arrived, err
}

// createSink makes a file like one that exists. RAM needs only the label's Spec.
func (t *trial) createSink(volume *blockio.Volume, like blockio.Label) (sink, error) {
	defer t.noteBuffers(volume)
	spec := like.Spec
	if t.method == viaRAM {
		f, err := t.org.Create(volume, fileName, spec, org.Options{Options: t.options()})
		return sink{func(record []byte) error {
			t.request()
			return f.Write(record, org.At{})
		}, func() error { return f.Close() }}, err
	}
	spec.Records, spec.Blocks = 0, like.UsedBlocks
	if t.method == viaBAM {
		f, err := bam.CreateWith(volume, fileName, spec, bam.Options{Options: t.options()})
		return sink{func(block []byte) error {
			t.request()
			return f.Write(block)
		}, func() error { f.SetEnd(like.End()); return f.Close() }}, err
	}
	f, err := pam.Create(volume, fileName, spec)
	return sink{func(blocks []byte) error {
		t.request()
		if _, err := f.Wait(); err != nil {
			return err
		}
		return f.Write(blocks)
	}, func() error { f.SetEnd(like.End()); return f.Close() }}, err
}

// An image is a file's label and blocks: what a program that uses BAM or PAM must read or write.
type image struct {
	blockio.Label
	blocks []byte
}

func imageOf(volume *blockio.Volume, name string) (image, error) {
	f, err := volume.Open(name, blockio.Input, blockio.Options{LargeBuffer: blockio.MaxTransfer})
	if err != nil {
		return image{}, err
	}
	img := image{Label: f.Label()}
	img.blocks = make([]byte, img.UsedBlocks*blockio.BlockSize)
	_, err = io.ReadFull(io.NewSectionReader(f, 0, int64(len(img.blocks))), img.blocks)
	return img, cmp.Or(err, f.Close())
}

// recordsIn shares the records evenly among the blocks, and counts those in a stretch of bytes.
func (img image) recordsIn(offset, length int) int {
	before := func(offset int) int {
		return int(int64(img.Records) * int64(offset/blockio.BlockSize) / int64(img.UsedBlocks))
	}
	return before(offset+length) - before(offset)
}
