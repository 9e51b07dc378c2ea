package text

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/vsdisk/vsdisk/internal/testvol"
)

func collect(all func(func(Record, error) bool)) (records []string, lines []int, err error) {
	for record, err := range all {
		if err != nil {
			return records, lines, err
		}
		records, lines = append(records, string(record.Data)), append(lines, record.Line)
	}
	return records, lines, nil
}

func read(input string, o Options) ([]string, error) {
	records, _, err := collect(NewReader(strings.NewReader(input), o).All())
	return records, err
}

func charset(name string) Charset {
	c, err := ParseFromCharset(name)
	if err != nil {
		panic(err)
	}
	return c
}

// resavings returns text, which ends in LF, as other systems save it.
func resavings(t *testing.T, text string) (files []string) {
	encodings := []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)}
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, last := range []string{end, "", "\x1A", end + "\x1A\x1A\x1A", end + "\x1A" + end} {
			for _, e := range encodings {
				file, err := e.NewEncoder().String(strings.ReplaceAll(text[:len(text)-1], "\n", end) + last)
				require.NoError(t, err)
				files = append(files, file)
			}
		}
	}
	return files
}

func TestResavingsGiveTheSameRecords(t *testing.T) {
	for _, file := range resavings(t, "Koala \n\nÉmeu 🐦 Ċ\uFFFD\na\x1Ab\n") {
		for _, all := range []func(func(Record, error) bool){
			NewReader(strings.NewReader(file), Options{}).All(),
			Lines(iotest.OneByteReader(strings.NewReader(file))),
		} {
			records, lines, err := collect(all)
			require.NoError(t, err, "%q", file)
			require.Equal(t, []string{"Koala ", "", "Émeu 🐦 Ċ\uFFFD", "a\x1Ab"}, records, "%q", file)
			require.Equal(t, []int{1, 2, 3, 4}, lines)
		}
	}
}

func TestRecords(t *testing.T) {
	key := []Span{{0, 2}}
	long := strings.Repeat("x", window-1)
	for _, c := range []struct {
		input   string
		options Options
		want    []string
	}{
		{"", Options{}, nil},
		{"\x1A", Options{}, nil},
		{"\n", Options{}, []string{""}},
		{"a\rb\nc\r\nd\r\r\ne", Options{}, []string{"a\rb", "c", "d", "e"}},
		{long + "\r\nb\r\n", Options{}, []string{long, "b"}},
		{long + long + "\rb\r", Options{}, []string{long + long, "b"}},
		{"a\n" + utf8Mark + "b\n", Options{}, []string{"a", "b"}},
		{"\xFF\xFEa\x00\n\x00\x1A", Options{}, []string{"a"}},
		{"a\n\n \t\nb\n", Options{Keys: key, Pad: 3}, []string{"a  ", "b  "}},
		{"\n  \n\xE9\x00\n", Options{Keys: key, From: Binary}, []string{"  ", "\xE9\x00"}},
		{"\x80\xE9\n", Options{From: charset("Windows-1252")}, []string{"€é"}},
		{utf8Mark + "é\n", Options{From: charset("latin1")}, []string{"é"}},
		{"\xC1\x15\xC2\x25", Options{From: charset("cp037")}, []string{"A", "B"}},
		{"\x16\x04", Options{From: charset("utf-16le")}, []string{"Ж"}},
		{"A1\n", Options{Charset: charset("IBM1047"), Pad: 3}, []string{"\xC1\xF1\x40"}},
		{"ée\u0301\n", Options{Charset: charset("latin1"), Limit: 2}, []string{"\xE9\xE9"}},
		{`\x0a\\\xFF` + "\n\\xEF\xBB\xBF\n", Options{Form: Escaped, Limit: 3}, []string{"\n\\\xFF", utf8Mark}},
		{"\x00\x06\x00\x00\xFF\n\x00\x04\x00\x00", Options{Form: RDW}, []string{"\xFF\n", ""}},
		{"\x00\x05\x00\x00\xC1", Options{Form: RDW, From: charset("cp037"), Pad: 2}, []string{"A "}},
		{"a\n\n\fb\r_\nc\fd\n", Options{Form: Print}, []string{"\x00\x01a", "\x00\x01", "\x80\x01b", "\x00\x00_", "\x00\x01c", "\x80\x01d"}},
	} {
		got, err := read(c.input, c.options)
		assert.NoError(t, err, "%.40q", c.input)
		assert.Equal(t, c.want, got, "%.40q", c.input)
	}
}

func TestFaultsNameLineAndWayOut(t *testing.T) {
	for _, c := range []struct {
		input   string
		options Options
		want    string
	}{
		{"a\ncaf\xE9\n", Options{}, `^line 2: byte 0xE9 is not UTF-8.*--from-charset NAME.*--from-charset binary`},
		{"\x16\x04\x16\x04\n\x00", Options{}, `^line 2: a zero byte.*utf-16le`},
		{"\xFF\xFEa\x00\n\x00\x00\xD8a\x00", Options{}, `^line 2: not valid utf-16le`},
		{"\xFE\xFF\x00a\x00", Options{From: Binary}, `^line 1: not valid utf-16be`},
		{"a\n\x81", Options{From: charset("cp1252")}, `^line 2: not valid cp1252`},
		{"a\n5 €\n", Options{Charset: charset("latin1")}, `^line 2: latin1 has no character '€' \(U\+20AC\)`},
		{"abc\nabcd\n", Options{Limit: 3}, `^line 2: too long: 4 bytes, and a record holds 3.*--recsize`},
		{"été\n", Options{Limit: 3}, `^line 1: too long: 5 bytes.*3 characters.*--charset latin1`},
		{"a\nC:\\dos\n", Options{Form: Escaped}, `^line 2: bad escape \\dos`},
		{`a\x4`, Options{Form: Escaped}, `^line 1: bad escape \\x4`},
		{`a\`, Options{Form: Escaped}, `^line 1: bad escape`},
		{"plain text\n", Options{Form: RDW}, `^record 1: .*leave out --rdw`},
		{"\x00\x04\x00\x00\x00\x03\x00\x00", Options{Form: RDW}, `^record 2: .* at byte 4 .*length of 3`},
		{"\x00\x04\x00\x00\x00", Options{Form: RDW}, `^record 2: .*after 1 of its 4 bytes`},
		{"\x00\x09\x00\x00", Options{Form: RDW}, `^record 1: .*promises 5 bytes, but the file ends after 0`},
	} {
		_, err := read(c.input, c.options)
		require.ErrorAs(t, err, new(*LineError), "%q", c.input)
		assert.Regexp(t, c.want, err.Error())
	}
}

func TestReadFailureIsNotEndOfFile(t *testing.T) {
	broken := errors.New("broken")
	for _, head := range []string{"", "a", "a\r", "a\x1A", "\xFF\xFEa\x00b", "\xFF\xFE\x3D\xD8"} {
		_, _, err := collect(Lines(io.MultiReader(strings.NewReader(head), iotest.ErrReader(broken))))
		assert.ErrorIs(t, err, broken, "%q", head)
	}
}

// readerFunc lets a test see each read.
type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestLinesDoesNotWaitForTheNextLine(t *testing.T) {
	for _, line := range []string{"close H\n", "close H\r\n"} {
		reads, seen := 0, 0
		for _, err := range Lines(readerFunc(func(p []byte) (int, error) { reads++; return copy(p, line), nil })) {
			require.NoError(t, err)
			seen++
			require.Equal(t, seen, reads)
			if seen == 3 {
				break
			}
		}
	}
}

func TestMemoryIsBounded(t *testing.T) {
	const size = 32 << 20
	for _, pattern := range []string{"x", "Émeu, a line of ordinary length for a record file\r\n"} {
		block := bytes.Repeat([]byte(pattern), 4096/len(pattern))
		total := size / len(block) * len(block)
		in := io.LimitReader(readerFunc(func(p []byte) (int, error) { return copy(p, block), nil }), int64(total))
		var before, after runtime.MemStats
		var err error
		runtime.ReadMemStats(&before)
		for _, err = range NewReader(in, Options{Limit: 80}).All() {
		}
		runtime.ReadMemStats(&after)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(8<<20))
		if pattern == "x" {
			assert.ErrorIs(t, err, ErrTooLong)
			assert.ErrorContains(t, err, "line 1: too long: 33554432 bytes")
		} else {
			assert.NoError(t, err)
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct {
		input   string
		options Options
		want    string
	}{
		{"Emeu 12\nÉmeu 34\nÉlan 56\n", Options{Keys: []Span{{5, 2}}}, `^line 2: .* shifts the key 5:2, which is " 3" in bytes but "34" in characters.*--charset latin1.*--from-charset binary.*\(2 such lines in all\)$`},
		{"café\n", Options{Keys: []Span{{0, 4}}}, `^line 1: .* is cut by the key 0:4, which is "caf\\xC3"`},
		{"Émeu   12\n", Options{Keys: []Span{{0, 7}}}, `^$`},
		{"12 Émeu\n", Options{Keys: []Span{{0, 2}}}, `^$`},
		{"Émeu 34\n", Options{Keys: []Span{{5, 2}}, From: Binary}, `^$`},
		{"Émeu 34\n", Options{Keys: []Span{{5, 2}}, Charset: charset("latin1")}, `^$`},
		{"a\nb\rc\n", Options{}, `^line 2: a carriage return is kept as data`},
	} {
		survey, err := Scan(strings.NewReader(c.input), c.options)
		require.NoError(t, err)
		assert.Regexp(t, c.want, strings.Join(survey.Warnings, "\n"))
	}
}

func TestScanSeeksBack(t *testing.T) {
	in := strings.NewReader("-ab\r\n\r\ncdé\r\n")
	_, _ = in.ReadByte()
	survey, err := Scan(in, Options{})
	require.NoError(t, err)
	assert.Equal(t, Survey{Count: 3, Bytes: 6, Longest: 4, LongestLine: 3}, survey)
	assert.EqualValues(t, in.Size()-1, in.Len())
}

func TestWordListPassesQuietly(t *testing.T) {
	words, err := os.ReadFile("/usr/share/dict/words")
	if err != nil {
		testvol.Lacks(t, "needs a word list (Debian: wamerican)")
	}
	survey, err := Scan(bytes.NewReader(words), Options{Keys: []Span{{0, 24}}, Limit: 24, Pad: 24})
	require.NoError(t, err)
	assert.Empty(t, survey.Warnings)
	assert.Equal(t, bytes.Count(words, []byte("\n")), survey.Count)
}

func TestCodePagesAgreeWithIconv(t *testing.T) {
	const sample = "Az09 []^!|~é¢ñÖ"
	for _, name := range []string{"cp037", "cp1047", "latin1", "windows-1252", "cp437", "cp850", "iso-8859-15", "macintosh"} {
		iconv := exec.Command("iconv", "-f", "utf-8", "-t", name)
		iconv.Stdin = strings.NewReader(sample)
		want, err := iconv.Output()
		if err != nil {
			t.Skipf("needs iconv with %s: %v", name, err)
		}
		c, err := ParseCharset(name)
		require.NoError(t, err)
		got, err := c.AppendEncoded(nil, []byte(sample))
		require.NoError(t, err)
		assert.Equal(t, want, got, name)
		assert.Equal(t, want[4], c.Blank())
		assert.Equal(t, sample+"\n", write(t, Plain, c, string(want)))
	}
}

func TestUnusableCharsets(t *testing.T) {
	for name, want := range map[string]string{"klingon": "unknown character set", "utf-16": "--from-charset", "binary": "--from-charset"} {
		_, err := ParseCharset(name)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzReader(f *testing.F) {
	for i, seed := range []string{"a\r\nb\x1A", `\x00\\`, "\x00\x05\x00\x00a", "\fa\rb\n", "\xFF\xFEa\x00", "é\n"} {
		f.Add(seed, uint8(i))
	}
	charsets := []Charset{{}, Binary, charset("cp037"), utf16BE}
	f.Fuzz(func(t *testing.T, input string, choice uint8) {
		o := Options{Form: Form(choice & 3), From: charsets[choice>>2&3], Charset: charsets[choice>>4&2], Limit: 40, Keys: []Span{{1, 3}}}
		records, lines, err := collect(NewReader(strings.NewReader(input), o).All())
		require.True(t, slices.IsSorted(lines))
		for _, record := range records {
			require.LessOrEqual(t, len(record), o.Limit)
		}
		if err == nil && !strings.Contains(input, "\x00") { // how the bytes arrive must not matter
			again, _, err := collect(NewReader(iotest.OneByteReader(strings.NewReader(input)), o).All())
			require.NoError(t, err)
			require.Equal(t, records, again)
		}
	})
}

func BenchmarkReader(b *testing.B) {
	input := strings.Repeat(strings.Repeat("x", 79)+"\n", 100_000)
	b.SetBytes(int64(len(input)))
	b.ReportAllocs()
	for b.Loop() {
		_, err := Scan(strings.NewReader(input), Options{Keys: []Span{{0, 8}}})
		require.NoError(b, err)
	}
}
