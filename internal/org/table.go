package org

import "slices"

// table has a line for each maker.
var table = slices.Concat(
	wangOrgs(),
	ksamOrgs(),
	isfmsOrgs(),
	gcosOrgs(),
	cyberOrgs(),
)
