package bam_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/vsdisk/vsdisk/bam"
	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A program lays out a block of records itself, and says where the file ends.
func Example() {
	profile, err := geometry.LookupDisk("2265v-2")
	check(err)
	disk, err := device.NewMemoryDisk(profile, device.Options{})
	check(err)
	volume, err := blockio.Format(disk, "ZOO")
	check(err)

	f, err := bam.Create(volume, "ZOO/CAGES", blockio.Spec{RecordSize: 8, Blocks: 1})
	check(err)
	block := bytes.Repeat([]byte{' '}, blockio.BlockSize)
	copy(block, "Koala   Lion")
	check(f.Write(block))
	f.SetEnd(blockio.End{Records: 2, LastBlock: 0, EndRecords: 2})
	check(f.Close())

	f, err = bam.Open(volume, "ZOO/CAGES", blockio.Input)
	check(err)
	block, err = f.ReadRel(nil, 1)
	check(err)
	fmt.Printf("%d records: %q\n", f.Label().Records, block[:16])
	check(f.Close())
	// Output: 2 records: "Koala   Lion    "
}
