package fusefs_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/fusefs"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/ram"
)

func must(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// This mounts a volume in memory, saves text as an indexed file's records, and finds
// one by its key. It needs FUSE, and prints "Koala Australia".
func Example() {
	profile, err := geometry.LookupDisk("2265v-2")
	must(err)
	disk, err := device.NewMemoryDisk(profile, device.Options{})
	must(err)
	volume, err := blockio.Format(disk, "ZOO")
	must(err)
	file, err := ram.Create(volume, "ZOO/ANIMALS", ram.Spec{Org: ram.Indexed, RecordSize: 15, Key: ram.Key{Len: 6}})
	must(err)
	must(file.Close())

	dir, err := os.MkdirTemp("", "zoo")
	must(err)
	server, err := fusefs.Mount(volume, dir, fusefs.Options{})
	must(err)

	must(os.WriteFile(filepath.Join(dir, "ZOO", "ANIMALS"), []byte("Lion  Africa\nKoala Australia\n"), 0o644))
	record, err := os.ReadFile(filepath.Join(dir, ".keys", "ZOO", "ANIMALS", "Koala"))
	must(err)
	fmt.Print(string(record))

	must(server.Unmount())
	must(os.Remove(dir))
	must(volume.Close())
	must(disk.Close())
}
