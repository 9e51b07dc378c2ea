package text

import (
	"bufio"
	"fmt"
	"io"
)

// Writer writes records as a host file.
type Writer struct {
	out          *bufio.Writer
	appendRecord func(dst, record []byte) ([]byte, error)
	carriage     carriage
	count        int
	buffer       []byte
}

// NewWriter returns a Writer of records that are stored in charset; a code page
// is decoded to UTF-8. The caller chooses Escaped if any record, once decoded, is Awkward.
func NewWriter(w io.Writer, form Form, charset Charset) *Writer {
	writer := &Writer{out: bufio.NewWriterSize(w, window)}
	var decoded []byte
	writer.appendRecord = func(dst, record []byte) (_ []byte, err error) {
		if form == Print {
			return writer.carriage.appendRecord(dst, record, charset)
		}
		if charset.page != nil {
			if decoded, err = charset.AppendDecoded(decoded[:0], record); err != nil {
				return nil, err
			}
			record = decoded
		}
		if form == RDW {
			return AppendRDW(dst, record)
		}
		return AppendLine(dst, record, form == Escaped), nil
	}
	return writer
}

// AppendLine appends record, escaped or not, and a line feed.
func AppendLine(dst, record []byte, escaped bool) []byte {
	if escaped {
		return append(AppendEscaped(dst, record), '\n')
	}
	return append(append(dst, record...), '\n')
}

// Write writes one record.
func (w *Writer) Write(record []byte) (err error) {
	w.count++
	if w.buffer, err = w.appendRecord(w.buffer[:0], record); err != nil {
		return fmt.Errorf("record %d: %w", w.count, err)
	}
	_, err = w.out.Write(w.buffer)
	return err
}

// Close ends the last line and flushes. It does not close the underlying writer.
func (w *Writer) Close() error {
	_, _ = w.out.Write(w.carriage.endLine(nil)) // Flush repeats a failure
	return w.out.Flush()
}
