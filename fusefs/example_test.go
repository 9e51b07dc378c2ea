package fusefs_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/fusefs"
)

// This mounts the image that vsdisk demo builds, and finds a record by its key.
func Example() {
	disk, err := device.OpenDisk("zoo.img", device.Options{LazySync: true})
	if err != nil {
		log.Fatal(err)
	}
	volume, err := blockio.Mount(disk)
	if err != nil {
		log.Fatal(err)
	}
	server, err := fusefs.Mount(volume, "zoo", fusefs.Options{})
	if err != nil {
		log.Fatal(err)
	}

	record, err := os.ReadFile(filepath.Join("zoo", ".keys", "ZOO", "ANIMALS", "Koala"))
	fmt.Println(string(record), err)

	if err := server.Unmount(); err != nil {
		log.Fatal(err)
	}
	if err := disk.Close(); err != nil {
		log.Fatal(err)
	}
}
