package text_test

import (
	"fmt"

	"github.com/vsdisk/vsdisk/internal/text"
)

func ExamplePlural() {
	fmt.Println(text.Plural(1, "entry"), text.Plural(0, "entry"), text.Plural(2, "key"), text.Plural(1000, "block"))
	// Output: 1 entry 0 entries 2 keys 1,000 blocks
}
