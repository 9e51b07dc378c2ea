package ksam_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram/ksam"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	profile, err := geometry.LookupDisk("2265v-2")
	check(err)
	disk, err := device.NewMemoryDisk(profile, device.Options{})
	check(err)
	volume, err := blockio.Format(disk, "HP")
	check(err)

	f, err := ksam.Create(volume, "ZOO/ANIMALS", blockio.Spec{
		RecordSize: 12, Key: blockio.Key{Len: 6}, Alternates: []blockio.Key{{Pos: 6, Len: 6, Duplicates: true}},
	})
	check(err)
	for _, record := range []string{"ZEBRA AFRICA", "PANDA ASIA  ", "LION  AFRICA"} {
		check(f.Write([]byte(record)))
	}
	check(f.Close())

	f, err = ksam.Open(volume, "ZOO/ANIMALS", blockio.IO)
	check(err)
	check(f.Start(1, ksam.Equal, []byte("AS"))) // a generic key
	check(f.Delete())

	// Duplicates keep their order of arrival.
	check(f.Rewind())
	for record, err := range f.All() {
		check(err)
		fmt.Printf("%s\n", record)
	}

	// The deleted record is still in the data file.
	record, err := f.ReadDirect(nil, 1)
	check(err)
	fmt.Printf("%q %v\n", record, errors.Is(f.Point(1), ksam.ErrDeleted))
	check(errors.Join(f.Close(), disk.Close()))
	// Output:
	// ZEBRA AFRICA
	// LION  AFRICA
	// "\xff\xffNDA ASIA  " true
}
