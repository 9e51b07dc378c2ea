package cyber_test

import (
	"fmt"
	"log"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram/cyber"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A direct file, read by its hashed key and by an alternate one.
func Example() {
	disk := must(device.NewMemoryDisk(must(geometry.LookupDisk("cdc-844-21")), device.Options{}))
	volume := must(blockio.Format(disk, "ZOO"))

	f := must(cyber.Create(volume, "ZOO/ANIMALS", blockio.Spec{
		Org: cyber.Direct, RecordSize: 16, Variable: true, Records: 100,
		Key: blockio.Key{Len: 7}, Alternates: []blockio.Key{{Pos: 7, Len: 4, Duplicates: true}},
		Attributes: map[string]string{"hmb": "7", "code": "display"},
	}))
	for _, record := range []string{"TIGER  ASIA", "OKAPI  AFRICA", "PANDA  ASIA"} {
		if err := f.Write([]byte(record)); err != nil {
			log.Fatal(err)
		}
	}
	if err := f.Close(); err != nil {
		log.Fatal(err)
	}

	f = must(cyber.Open(volume, "ZOO/ANIMALS", blockio.Input))
	fmt.Printf("%s\n", must(f.ReadKeyed(nil, []byte("OKAPI"))))
	fmt.Printf("%s\n", must(f.ReadAlternate(nil, 1, []byte("ASIA"))))
	for f.MoreDuplicates() {
		fmt.Printf("%s\n", must(f.Read(nil)))
	}
	if err := f.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// OKAPI  AFRICA
	// PANDA  ASIA
	// TIGER  ASIA
}
