package ram_test

import (
	"fmt"
	"log"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// zoo returns a volume in memory with a file of animals, keyed by name and by country.
func zoo() *blockio.Volume {
	profile, err := geometry.LookupDisk("2265v-2")
	check(err)
	disk, err := device.NewMemoryDisk(profile, device.Options{})
	check(err)
	volume, err := blockio.Format(disk, "ZOO")
	check(err)
	f, err := ram.Create(volume, "ZOO/ANIMALS", ram.Spec{
		Org: ram.Indexed, RecordSize: 15, Key: ram.Key{Len: 9}, Alternates: []ram.Key{{Pos: 9, Len: 6, Duplicates: true}},
	})
	check(err)
	for _, record := range []string{"Bear     Alaska", "Elephant Africa", "Lion     Africa"} { // in key order
		check(f.Write([]byte(record)))
	}
	check(f.Close())
	return volume
}

func Example() {
	f, err := ram.Open(zoo(), "ZOO/ANIMALS", ram.Input)
	check(err)
	_, err = f.ReadKeyed(nil, []byte("Koala    "))
	fmt.Println(err)

	check(f.StartKey(ram.Equal, []byte("A"), ram.Path(1)))
	for record, err := range f.All() {
		check(err)
		fmt.Printf("%s\n", record)
	}
	check(f.Close())
	// Output:
	// ZOO/ANIMALS: no record has that key (status 23)
	// Elephant Africa
	// Lion     Africa
	// Bear     Alaska
}

func ExampleTask_Begin() {
	keeper := ram.NewTask("keeper")
	f, err := ram.OpenWith(zoo(), "ZOO/ANIMALS", ram.Shared, ram.Options{Task: keeper})
	check(err)

	check(keeper.Begin())
	_, err = f.ReadKeyed(nil, []byte("Bear     "), ram.Hold)
	check(err)
	check(f.Rewrite([]byte("Bear     Canada")))
	check(keeper.Rollback())

	record, err := f.ReadKeyed(nil, []byte("Bear     "))
	check(err)
	fmt.Printf("%s\n", record)
	check(f.Close())
	// Output: Bear     Alaska
}
