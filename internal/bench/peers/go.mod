module github.com/vsdisk/vsdisk/internal/bench/peers

go 1.26.0

require (
	github.com/vsdisk/vsdisk v0.0.0
	go.etcd.io/bbolt v1.5.0
)

require (
	github.com/dustin/go-humanize v1.1.0 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/text v0.44.0 // indirect
)

replace github.com/vsdisk/vsdisk => ../../..
