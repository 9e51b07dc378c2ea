package isfms_test

import (
	"fmt"
	"log"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram/isfms"
)

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A file on a FASTRAND, with its index on an FH-432 drum.
func Example() {
	clock := new(device.Clock)
	mount := func(drive string) *blockio.Volume {
		disk := must(device.NewMemoryDisk(must(geometry.LookupDisk(drive)), device.Options{Clock: clock}))
		return must(blockio.Format(disk, "UNIVAC"))
	}
	fastrand, drum := mount("fastrand-ii"), mount("fh-432")

	f := must(isfms.Create(fastrand, "ZOO/ANIMALS", blockio.Spec{RecordSize: 12, Key: blockio.Key{Len: 6}, Records: 100}))
	check(f.Write([]byte("Emu   bird  ")))
	check(f.Write([]byte("Koala mammal")))
	check(f.Close())

	f = must(isfms.OpenWith(fastrand, "ZOO/ANIMALS", blockio.IO, isfms.Options{Drum: drum}))
	check(f.Write([]byte("Gecko lizard")))
	check(f.DeleteKeyed([]byte("Emu   ")))
	for record, err := range f.All() {
		fmt.Printf("%s\n", must(record, err))
	}
	_, err := f.ReadKeyed(nil, []byte("Emu   "))
	check(f.Close())
	fmt.Println(isfms.StatusOf(err), must(f.Statistics()).Deleted)
	// Output:
	// Gecko lizard
	// Koala mammal
	// +32361 1
}
