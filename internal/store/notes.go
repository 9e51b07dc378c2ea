package store

import (
	"fmt"
	"maps"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/text"
)

// The attributes that are kept in a label for the mount's sake.
const (
	// UnendedAttribute is the tally of a file whose last line came without a line end.
	UnendedAttribute = "unended"
	// PlanAttribute is what an empty plain file is to become when it gets text.
	PlanAttribute = "plan"
	// HostPrefix begins the names of the host's own extended attributes.
	HostPrefix = "user."
)

// Settings returns the attributes that belong to a file's organization.
func Settings(spec blockio.Spec) map[string]string {
	settings := maps.Clone(spec.Attributes)
	maps.DeleteFunc(settings, func(name, _ string) bool {
		return name == CharsetAttribute || name == LayoutAttribute || name == UnendedAttribute ||
			name == PlanAttribute || strings.HasPrefix(name, HostPrefix)
	})
	return settings
}

// keepsLines reports whether a file gives its lines back as they came: unpadded and in order.
func keepsLines(spec blockio.Spec) bool { return spec.Org == blockio.Consecutive && spec.Variable }

func tallyMark(records int, bytes int64) string { return fmt.Sprint(records, ":", bytes) }

func (t *Target) noteEnding(survey text.Survey) {
	mark := ""
	if _, onDisk := t.Volume.(*blockio.Volume); onDisk && survey.Unended && keepsLines(t.Spec) {
		mark = tallyMark(survey.Count, survey.Bytes)
	}
	if mark != t.Spec.Attributes[UnendedAttribute] {
		t.Spec = WithAttribute(t.Spec, UnendedAttribute, mark)
	}
}

// Unended reports whether a file was stored from text with no final line end, and
// still has as many records and bytes as it had then.
func Unended(label blockio.Label) bool {
	mark := label.Spec.Attributes[UnendedAttribute]
	return mark != "" && keepsLines(label.Spec) && mark == tallyMark(label.Records, label.Bytes)
}
