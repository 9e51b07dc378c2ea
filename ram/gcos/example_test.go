package gcos_test

import (
	"fmt"
	"log"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram/gcos"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A record that does not fit in its control interval goes on in the next, and a simple key finds it.
func Example() {
	disk := must(device.NewMemoryDisk(must(geometry.LookupDisk("level6-cdu9116")), device.Options{}))
	volume := must(blockio.Format(disk, "MYVOL1"))

	spec := blockio.Spec{Org: gcos.Sequential, RecordSize: 100, Attributes: map[string]string{"ci": "256"}}
	f := must(gcos.Create(volume, "ZOO/ANIMALS", spec))
	for _, animal := range []string{"Emu", "Gecko", "Koala", "Wombat"} {
		err := f.Write(fmt.Appendf(nil, "%-100s", animal))
		fmt.Printf("%08X %s\n", must(f.SimpleKey(), err), animal)
	}
	if err := f.Close(); err != nil {
		log.Fatal(err)
	}

	f = must(gcos.Open(volume, "ZOO/ANIMALS", blockio.Input))
	fmt.Printf("%.5s %v\n", must(f.ReadKeyed(nil, gcos.SimpleKey(0x102))), f.Close())
	// Output:
	// 00000100 Emu
	// 00000101 Gecko
	// 00000102 Koala
	// 00000201 Wombat
	// Koala <nil>
}
