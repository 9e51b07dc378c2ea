package text

import (
	"strings"

	"github.com/dustin/go-humanize"
)

// Plural counts things whose plural is regular: "1 entry", "2 entries", "1,000 keys".
func Plural(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	if stem, ok := strings.CutSuffix(thing, "y"); ok && strings.TrimRight(stem, "aeiou") == stem {
		thing = stem + "ie"
	}
	return humanize.Comma(int64(n)) + " " + thing + "s"
}
