package check

import (
	"cmp"
	"errors"
	"io"
	"strconv"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/org"
)

// Tape verifies a reel's framing, labels and block counts, and that each file's blocks
// agree with its format. If options has further reels, the last file is followed onto them.
func Tape(volume *blockio.TapeVolume, options blockio.TapeOptions) (*Report, error) {
	files, err := volume.Files()
	if err != nil {
		return nil, err
	}
	report := newReport()
	for _, info := range files {
		report.Files, report.Blocks = report.Files+1, report.Blocks+info.Blocks
		for _, warning := range info.Warnings {
			report.Warnings = append(report.Warnings, Finding{info.Path, warning})
		}
		switch {
		case info.Damage != nil:
			report.Damage = append(report.Damage, finding(info.Path, info.Damage))
		case info.Continued && (options.NextReel == nil || info.Section > 1):
			report.Warnings = append(report.Warnings, Finding{info.Path, "it goes on to another reel, which was not checked"})
			if info.Records < 0 {
				report.Damage = append(report.Damage, Finding{info.Path, "its blocks contradict its record format"})
			}
		default:
			access := blockio.TapeAccess{TapeOptions: options}
			access.OneReel = info.Section > 1
			if fault := readThrough(volume, strconv.Itoa(info.Position), access); fault != nil {
				report.Damage = append(report.Damage, finding(info.Path, fault))
			}
		}
	}
	return report, nil
}

func readThrough(volume *blockio.TapeVolume, name string, access blockio.TapeAccess) error {
	f, err := org.Open(volume, name, blockio.Input, org.Options{Tape: access})
	if err != nil {
		return err
	}
	for record := (org.Record{}); err == nil; {
		record, err = f.Read(record.Data, org.At{})
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return cmp.Or(err, f.(interface{ CloseNoRewind() error }).CloseNoRewind())
}
