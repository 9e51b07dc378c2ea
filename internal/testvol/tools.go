package testvol

import (
	"os"
	"testing"
)

// Lacks ends a test that needs a tool which this host does not have. It skips, unless
// VSDISK_ALL_TOOLS is set: CI installs every tool, and there a skip would hide a test.
func Lacks(t testing.TB, why any) {
	t.Helper()
	if os.Getenv("VSDISK_ALL_TOOLS") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}
