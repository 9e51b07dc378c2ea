package blockio

import "fmt"

// A Mode is the purpose that a file is opened for. It decides which requests are
// valid and who else may have the file open.
type Mode int

// The five modes. Input goes with Input and Shared with Shared; the others have the file alone.
const (
	Input  Mode = iota + 1 // read
	Output                 // write a new file from its start
	IO                     // read and update
	Extend                 // append
	Shared                 // read and update beside other tasks
)

// String gives the mode's name as the request shell spells it.
func (m Mode) String() string {
	if m < Input || m > Shared {
		return fmt.Sprintf("mode %d", int(m))
	}
	return [...]string{"input", "output", "io", "extend", "shared"}[m-Input]
}
