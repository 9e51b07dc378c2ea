package layout

// A compressed record is a run of codes (manual, 2.4.3). A code's first byte holds
// a count less one, so it covers 1 to 128 bytes:
//
//	1ccccccc b        the byte b, repeated
//	0ccccccc b b ...  the bytes as they are
const (
	repeatBit   = 0x80
	longestCode = 128
	shortestRun = 3
)

// CompressedLimit returns the most that a record of n bytes can take when compressed.
func CompressedLimit(n int) int { return n + (n+longestCode-1)/longestCode }

// Compress appends the compressed form of a record to dst.
func Compress(dst, record []byte) []byte {
	plain := 0 // where the bytes not yet coded begin
	for i := 0; i < len(record); {
		run := 1
		for run < longestCode && i+run < len(record) && record[i+run] == record[i] {
			run++
		}
		if run >= shortestRun {
			dst = append(appendPlain(dst, record[plain:i]), repeatBit|byte(run-1), record[i])
			plain = i + run
		}
		i += run
	}
	return appendPlain(dst, record[plain:])
}

func appendPlain(dst, plain []byte) []byte {
	for len(plain) > 0 {
		n := min(len(plain), longestCode)
		dst = append(append(dst, byte(n-1)), plain[:n]...)
		plain = plain[n:]
	}
	return dst
}

// Expand appends a compressed record's bytes to dst. It reports false if a code
// is cut short or the record is longer than limit.
func Expand(dst, packed []byte, limit int) ([]byte, bool) {
	record, rest, ok := expandUntil(dst, packed, limit+1)
	return record, ok && len(rest) == 0 && len(record)-len(dst) <= limit
}

// expandUntil stops after the code that yields the first n bytes, which is all
// that a key needs.
func expandUntil(dst, packed []byte, n int) (record, rest []byte, ok bool) {
	for enough := len(dst) + n; len(packed) > 0 && len(dst) < enough; {
		code, rest, ok := NextCode(packed)
		if !ok {
			return dst, packed, false
		}
		if code.Repeat {
			for range code.Count {
				dst = append(dst, code.Bytes[0])
			}
		} else {
			dst = append(dst, code.Bytes...)
		}
		packed = rest
	}
	return dst, packed, true
}

// A Code is one step of a compressed record.
type Code struct {
	Repeat bool
	Count  int    // bytes that it stands for
	Bytes  []byte // what follows its first byte
}

// NextCode splits the first code off a compressed record that is not empty.
func NextCode(packed []byte) (code Code, rest []byte, ok bool) {
	code = Code{Repeat: packed[0]&repeatBit != 0, Count: int(packed[0]&^repeatBit) + 1}
	end := 1 + code.Count
	if code.Repeat {
		end = 2
	}
	if end > len(packed) {
		return code, nil, false
	}
	code.Bytes = packed[1:end]
	return code, packed[end:], true
}
