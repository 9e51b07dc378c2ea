package text

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vsdisk/vsdisk/blockio"
)

func writeAll(t require.TestingT, w *Writer, records []string) {
	for _, record := range records {
		require.NoError(t, w.Write([]byte(record)))
	}
	require.NoError(t, w.Close())
}

func write(t require.TestingT, form Form, c Charset, records ...string) string {
	var out strings.Builder
	writeAll(t, NewWriter(&out, form, c), records)
	return out.String()
}

func joined(pieces ...string) *rapid.Generator[string] {
	return rapid.Map(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 5), func(s []string) string { return strings.Join(s, "") })
}

func checkRoundTrip(t require.TestingT, records []string) {
	form := Plain
	var tally blockio.Tally
	for _, record := range records {
		before := tally.Awkward
		tally.Add([]byte(record))
		require.Equal(t, tally.Awkward > before, Awkward([]byte(record)))
		if tally.Awkward > 0 {
			form = Escaped
		}
	}
	require.EqualValues(t, tally.TextSize(), len(write(t, form, Charset{}, records...)))
	for _, form := range []Form{form, RDW} {
		got, err := read(write(t, form, Charset{}, records...), Options{Form: form, From: Binary})
		require.NoError(t, err)
		require.True(t, slices.Equal(records, got), "%q became %q", records, got)
	}
}

func TestAnyRecordsSurviveTheViewAndMatchTheTally(t *testing.T) {
	record := joined("a", " ", `\`, "x41", "\n", "\r", "\x1A", "\x00", utf8Mark, "\xEF", "\xFF", "\xFE", "\xFF\xFE", "é", "12345678")
	rapid.Check(t, func(t *rapid.T) { checkRoundTrip(t, rapid.SliceOfN(record, 0, 4).Draw(t, "records")) })
}

func FuzzView(f *testing.F) {
	f.Add("a\\|\xFF\xFE|\r\n|\x1A")
	f.Fuzz(func(t *testing.T, records string) {
		checkRoundTrip(t, strings.Split(records[:min(len(records), 60_000)], "|"))
	})
}

func TestForms(t *testing.T) {
	assert.Equal(t, "a\\ \n\n", write(t, Plain, Charset{}, `a\ `, ""))
	assert.Equal(t, `\\\x0A\x0D\x1A\x00`+"\t\xFF\n\\xFE\xFF\n", write(t, Escaped, Charset{}, "\\\n\r\x1A\x00\t\xFF", "\xFE\xFF"))
	assert.Equal(t, "A\\x0A\n", write(t, Escaped, charset("cp037"), "\xC1\x25"))
	assert.Equal(t, "\x00\x06\x00\x00ab", write(t, RDW, Charset{}, "ab"))
	assert.ErrorIs(t, NewWriter(io.Discard, RDW, Charset{}).Write(make([]byte, 65532)), ErrTooLong)
	assert.ErrorContains(t, NewWriter(io.Discard, Plain, charset("cp1252")).Write([]byte("a\x81")), "record 1: byte 0x81 at position 1")
}

func TestCarriageControl(t *testing.T) {
	for want, records := range map[string][]string{
		"":              nil,
		"a\n\n\nb\n":    {"\x00\x01a", "\x30\x03b"},
		"\na\r_\n":      {"\x00\x02a", "\x00\x00_"},
		"a\n\nb\n\fc\n": {"\x40\x02a", "\xC0\x01b", "\x40\x01c"},
		"\fa\nb\n\fc\n": {"\x80\x01a", "\x80\x0Cb", "\xB0\x01c"},
		"a\rb\n\nc\n":   {"\x00\x01a", "\x40\x01b", "\x00\x01c"},
	} {
		assert.Equal(t, want, write(t, Print, Charset{}, records...))
	}
	for _, record := range []string{"", "a", "Koala", "\x00\x80", "\x80\x00", "\x80\x0D"} {
		assert.ErrorContains(t, NewWriter(io.Discard, Print, Charset{}).Write([]byte(record)), "leave out --print")
	}
	const report = "\nTitle\r_____\n\n\fPage 2\n\f\n"
	records, err := read(report, Options{Form: Print, Charset: charset("cp037")})
	require.NoError(t, err)
	assert.Equal(t, report, write(t, Print, charset("cp037"), records...))
}

func TestPrintable(t *testing.T) {
	assert.Equal(t, `Émeu "\ \x1B[2J\x7F\xFF\u009b\u202e`+"\uFFFD", Printable("Émeu \"\\ \x1B[2J\x7F\xFF\u009b\u202e\uFFFD"))
}
