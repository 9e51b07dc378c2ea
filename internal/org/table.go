package org

import "slices"

var table []*Org

// The table has a line for each maker. It is made here because some utilities look in it.
func init() {
	table = slices.Concat(
		wangOrgs(),
		ksamOrgs(),
		isfmsOrgs(),
		gcosOrgs(),
		cyberOrgs(),
	)
}
