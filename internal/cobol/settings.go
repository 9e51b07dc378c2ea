package cobol

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/org"
)

// settings are the VSDISK_ variables of a run.
type settings struct {
	image, trace string
	drive        geometry.Disk // of an image that has to be made
	stats        bool
	buffers      int
	orgs         [Indexed + 1]*org.Org // for new files
}

func readSettings(getenv func(string) string) (s settings, err error) {
	s.image, s.trace = getenv("VSDISK_IMAGE"), getenv("VSDISK_TRACE")
	switch strings.ToLower(getenv("VSDISK_STATS")) {
	case "", "0", "n", "no", "false", "off":
	default:
		s.stats = true
	}
	if s.drive, err = geometry.LookupDisk(cmp.Or(getenv("VSDISK_DRIVE"), "2265v-2")); err != nil {
		return s, fmt.Errorf("VSDISK_DRIVE: %w", err)
	}
	if text := getenv("VSDISK_BUFFERS"); text != "" {
		if s.buffers, err = strconv.Atoi(text); err != nil || s.buffers < 1 {
			return s, fmt.Errorf("VSDISK_BUFFERS is %q; give a number from 1", text)
		}
	}
	for name := range strings.SplitSeq("consecutive,relative,indexed,"+getenv("VSDISK_ORG"), ",") {
		if name = strings.TrimSpace(name); name == "" {
			continue
		}
		o, err := org.Lookup(blockio.Org(name))
		if err != nil {
			return s, fmt.Errorf("VSDISK_ORG: %w", err)
		}
		s.orgs[organizationOf(o)] = o
	}
	return s, nil
}

func (s *settings) options() org.Options {
	return org.Options{Options: blockio.Options{Elastic: true, Buffers: s.buffers}}
}

// An Environment is what a Session knows of its process.
type Environment struct {
	Getenv func(name string) string
	Log    io.Writer // for causes and statistics
}
