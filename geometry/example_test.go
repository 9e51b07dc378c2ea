package geometry_test

import (
	"fmt"
	"log"
	"time"

	"github.com/vsdisk/vsdisk/geometry"
)

func Example() {
	disk, err := geometry.LookupDisk("2265V-2")
	if err != nil {
		log.Fatal(err)
	}
	drive, err := geometry.NewMechanism(disk)
	if err != nil {
		log.Fatal(err)
	}
	const block = 175
	t := drive.Serve(0, geometry.Request{Offset: block * geometry.BlockSize, Length: geometry.BlockSize})
	fmt.Printf("%+v\n", disk.Locate(block))
	fmt.Println("seek", t.Seek, "rotate", t.Rotate.Round(time.Microsecond), "transfer", t.Transfer.Round(time.Microsecond))
	// Output:
	// {Cylinder:1 Head:0 Sector:4}
	// seek 6ms rotate 1.407ms transfer 1.707ms
}
