//go:build !(linux || darwin)

package main

import "github.com/vsdisk/vsdisk/fusefs"

// Here there is no FUSE, and fusefs.Mount says so whatever it is asked.

func (m *mounting) run(*drives) error { return unmount(m.dir) }

func unmount(dir string) error {
	_, err := fusefs.Mount(nil, dir, fusefs.Options{})
	return err
}
