package pam_test

import (
	"bytes"
	"fmt"
	"log"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/pam"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A transfer goes on while the program does, until it waits.
func Example() {
	profile, err := geometry.LookupDisk("2265v-2")
	check(err)
	disk, err := device.NewMemoryDisk(profile, device.Options{})
	check(err)
	volume, err := blockio.Format(disk, "ZOO")
	check(err)

	f, err := pam.Create(volume, "ZOO/RAW", blockio.Spec{Type: blockio.Plain, Blocks: 9})
	check(err)
	start := disk.Clock().Now()
	check(f.Write(bytes.Repeat([]byte{'x'}, pam.MaxTransfer)))
	fmt.Println("time has passed:", disk.Clock().Now() > start)
	n, err := f.Wait()
	check(err)
	fmt.Println("time has passed:", disk.Clock().Now() > start, "for", n, "bytes")
	check(f.Close())
	// Output:
	// time has passed: false
	// time has passed: true for 18432 bytes
}
