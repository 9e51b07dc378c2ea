// Package keytype orders and prints the eight kinds of KSAM key (manual, table 2-2).
// Its functions are pure, and Compare is a total order even on malformed values.
package keytype

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Type says how a key's bytes are compared. The values are the manual's codes.
type Type int

// The types.
const (
	Byte       Type = iota + 1
	Integer         // two's complement, 2 bytes
	Double          // two's complement, 4 bytes
	Real            // sign, 9 bits of exponent biased by 256, 22 bits of fraction
	Long            // the same with 54 bits of fraction
	Numeric         // a digit in each byte, the sign merged into the last
	Packed          // a digit in each nibble, the sign in the last
	EvenPacked      // the same, with the first nibble unused
)

var types = [...]struct {
	name        string
	least, most int
}{
	Byte: {"byte", 1, 255}, Integer: {"integer", 2, 2}, Double: {"double", 4, 4}, Real: {"real", 4, 4},
	Long: {"long", 8, 8}, Numeric: {"numeric", 1, 28}, Packed: {"packed", 1, 14}, EvenPacked: {"*packed", 2, 14},
}

// Parse finds a type by its name.
func Parse(name string) (Type, error) {
	var names []string
	for t := Byte; t <= EvenPacked; t++ {
		if strings.EqualFold(name, t.String()) {
			return t, nil
		}
		names = append(names, t.String())
	}
	return 0, fmt.Errorf("there is no key type %q; there are %s", name, strings.Join(names, ", "))
}

func (t Type) String() string { return types[t].name }

// CheckLength says why there can be no key of this type and length, if so.
func (t Type) CheckLength(length int) error {
	if t < Byte || t > EvenPacked {
		return fmt.Errorf("there is no key type %d", int(t))
	}
	switch limits := types[t]; {
	case length >= limits.least && length <= limits.most:
		return nil
	case limits.least == limits.most:
		return fmt.Errorf("a key of type %v has %d bytes, not %d", t, limits.most, length)
	default:
		return fmt.Errorf("a key of type %v has %d to %d bytes, not %d", t, limits.least, limits.most, length)
	}
}

// Generic reports whether the first bytes of a key can be searched for.
func (t Type) Generic() bool { return t <= Double }

// Compare orders two values of one length, which is not 0.
func (t Type) Compare(a, b []byte) int {
	switch t {
	case Byte:
		return bytes.Compare(a, b)
	case Integer, Double:
		return cmp.Or(cmp.Compare(int8(a[0]), int8(b[0])), bytes.Compare(a[1:], b[1:]))
	}
	signA, signB := t.sign(a), t.sign(b)
	if signA != signB {
		return cmp.Compare(signA, signB)
	}
	for i := range t.digits(a) {
		if order := cmp.Compare(t.digit(a, i), t.digit(b, i)); order != 0 {
			return order * signA
		}
	}
	return 0
}

// The other five types are a sign and a magnitude. A float's digits are its bytes.

func (t Type) digits(value []byte) int {
	switch t {
	case Packed:
		return 2*len(value) - 1
	case EvenPacked:
		return 2*len(value) - 2
	}
	return len(value)
}

const notDigit = 10

func (t Type) digit(value []byte, i int) byte {
	switch t {
	case Numeric:
		return zonedDigit(value[i], i == len(value)-1)
	case EvenPacked:
		return Packed.digit(value, i+1)
	case Packed:
		return value[i/2] >> (4 - 4*(i%2)) & 0xF
	}
	if i == 0 {
		return value[0] &^ 0x80
	}
	return value[i]
}

func zonedDigit(b byte, last bool) byte {
	switch {
	case b >= '0' && b <= '9':
		return b - '0'
	case b == ' ', last && (b == '{' || b == '}'):
		return 0
	case last && b >= 'A' && b <= 'R':
		return (b-'A')%9 + 1
	}
	return notDigit
}

// sign is 0 for either zero.
func (t Type) sign(value []byte) int {
	negative, last := value[0] >= 0x80, value[len(value)-1]
	switch t {
	case Numeric:
		negative = last == '}' || last >= 'J' && last <= 'R'
	case Packed, EvenPacked:
		negative = last&0xF == 0xD
	}
	for i := range t.digits(value) {
		if t.digit(value, i) != 0 {
			if negative {
				return -1
			}
			return 1
		}
	}
	return 0
}

// Valid reports whether the bytes are a value of the type. Only a decimal one can fail.
func (t Type) Valid(value []byte) bool {
	if t < Numeric {
		return true
	}
	for i := range t.digits(value) {
		if t.digit(value, i) >= notDigit {
			return false
		}
	}
	sign := value[len(value)-1] & 0xF
	return t == Numeric || sign == 0xC || sign == 0xD || sign == 0xF
}

// Text gives a number in decimal, and any other value as its bytes.
func (t Type) Text(value []byte) string {
	if t == Byte || !t.Valid(value) {
		return string(value)
	}
	var bits uint64 // from the left
	for i, b := range value[:min(len(value), 8)] {
		bits |= uint64(b) << (56 - 8*i)
	}
	switch t {
	case Integer, Double:
		return strconv.FormatInt(int64(bits)>>(64-8*len(value)), 10)
	case Real, Long:
		magnitude := math.Ldexp(float64(1<<54|bits&(1<<54-1)), int(bits>>54&0x1FF)-256-54)
		return strconv.FormatFloat(float64(t.sign(value))*magnitude, 'g', 2*len(value)-1, 64)
	}
	var text []byte
	if t.sign(value) < 0 {
		text = append(text, '-')
	}
	for i := range t.digits(value) {
		text = append(text, '0'+t.digit(value, i))
	}
	return string(text)
}
