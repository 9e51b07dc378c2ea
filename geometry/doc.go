// Package geometry describes disks, drums and tapes, and does their arithmetic:
// where a block lies, how long the mechanics take to reach it, and how much
// tape it uses. It does no I/O and holds no user data.
//
// A profile such as [Disk] is plain data. One model, [Mechanism], times every
// disk and drum from its profile alone; a feature that a drive lacks is zero
// there. The same requests give the same times, to the nanosecond, on any host.
//
// Nothing here locks. Goroutines may share a profile that none of them changes;
// a Mechanism serves one goroutine at a time.
package geometry
