package text

import (
	"encoding/csv"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

// throughTable stores a CSV and writes it again by way of the serialised layout.
func throughTable(t require.TestingT, input, key string, o Options) (table *Table, records []string, output string) {
	table, err := OpenTable(strings.NewReader(input), key, o)
	require.NoError(t, err, "%q", input)
	records, _, err = collect(table.All())
	require.NoError(t, err)
	require.Len(t, records, table.Survey.Count)
	layout, err := ParseLayout(table.Layout.Bytes())
	require.NoError(t, err)
	require.Equal(t, table.Layout, layout)
	var out strings.Builder
	writeAll(t, layout.NewWriter(&out), records)
	return table, records, out.String()
}

func TestTableRecords(t *testing.T) {
	const input = "id;Name;price\n007;Koala  ;1,50\n42;\"K;\"\"roo\"; 2\n"
	table, records, output := throughTable(t, input, " NAME", Options{})
	assert.Equal(t, []string{"007 Koala  ~2 1,50", `42  K;"roo     2  `}, records)
	assert.Equal(t, input, output)
	assert.Equal(t, Survey{Count: 2, Bytes: 36, Longest: 18, LongestLine: 2}, table.Survey)
	column, err := table.Layout.Find("name ")
	require.NoError(t, err)
	assert.Equal(t, Span{4, 7}, column.Span)
	_, err = table.Layout.Find("cost")
	assert.EqualError(t, err, `no column is named "cost"; the header has "id", "Name", "price"`)
	assert.Equal(t, "\x01;\x00\x03\x02id\x03\x00\x04Name\x07\x02\x05price\x04\x00", string(table.Layout.Bytes()))

	w := table.Layout.NewWriter(io.Discard)
	assert.ErrorContains(t, w.Write([]byte("007 Kookaburra 1")), `record 1: column "Name" runs past its 7 bytes`)
	assert.ErrorContains(t, w.Write([]byte("007 Koala     12345")), "runs past the table's 18 bytes")
}

func TestResavedTablesGiveTheSameRecords(t *testing.T) {
	want := []string{"Émeu a\nb", "Yak   1,5"}
	for _, file := range resavings(t, "name,note\nÉmeu,\"a\nb\"\nYak,\"1,5\"\n") {
		_, records, _ := throughTable(t, file, "name", Options{})
		require.Equal(t, want, records, "%q", file)
	}
	for _, file := range []string{
		"name\tnote\nÉmeu\t\"a\nb\"\nYak\t1,5\n",
		"name;note\rÉmeu;\"a\nb\"\rYak;1,5\r",
		"sep=:\r\nname:note\r\nÉmeu:\"a\nb\"\r\nYak:1,5\r\n",
		"Name\n\"Zoo\" list, 2024\n;;\n\"name\";\"note\"\n\nÉmeu;\"a\nb\"\n ; \nYak;1,5\n;\n",
		";name;note;;\n;Émeu;\"a\nb\";;\n;Yak;1,5\n",
	} {
		_, records, output := throughTable(t, file, "name", Options{})
		assert.Equal(t, want, records, "%q", file)
		_, records, _ = throughTable(t, output, "name", Options{})
		assert.Equal(t, want, records, "%q", output)
	}
}

func TestHeaderWithoutKey(t *testing.T) {
	for input, want := range map[string]string{
		"Zoo\n\na;b\n1;2\n": "a;b\n1;2\n",
		"word\nx\ny;z\nw\n": "word\nx\ny;z\nw\n",
		"a,b\n":             "a,b\n",
	} {
		_, _, output := throughTable(t, input, "", Options{})
		assert.Equal(t, want, output)
	}
}

func TestTableFaults(t *testing.T) {
	for input, want := range map[string]string{
		"\n \n":                         `^the file is empty`,
		"Zoo\nid;age\n1;\"a,\";\n":      `^line 2: no column is named "name"; the header has "id", "age"$`,
		"a,b\nc,d\ne,f\nname,g\n":       `^line 1: no column is named "name"`,
		"a,b\nname,3\n":                 `^line 1: no column is named "name"`,
		"name,age, NAME\n":              `^line 1: columns 1 and 3 are both named`,
		"name,,age\na,b,c\n":            `^line 2: column 2 holds "b", but has no name`,
		"name,age\n\"a\nb\",1\nc\n":     `^line 4: the row has 1 of the 2 columns`,
		"name,age\na,1,50\n":            `^line 2: the row has 3 columns.*quotes`,
		"name,age\na, \"1,50\"\n":       `^line 2: a blank stands before an opening quote`,
		"name,age\na,1\n\"b,2\nc,3\n":   `^line 3: a quote opens a value and is not closed`,
		"name,age\n\"a\"b,1\n":          `^line 2: text follows a closing quote`,
		"name,\xE2ge\n":                 `^line 1: byte 0xE2 is not UTF-8`,
		"name,age\na,1\nb,1234567890\n": `^line 3: too long: the columns need 12 bytes, and a record holds 10; the widest is "age"`,
	} {
		_, err := OpenTable(strings.NewReader(input), "name", Options{Limit: 10})
		require.Error(t, err, "%q", input)
		assert.Regexp(t, want, err.Error())
	}
}

func TestTableWarnings(t *testing.T) {
	for input, want := range map[string]string{
		"Zoo\nname,a\nx,1\n":         `^line 2: taken as the header`,
		"name,a,b\nx,1,\ny,1,50,\n":  `^line 3: more delimiters`,
		"name,a\nx,1,\ny,2,\n":       `^$`,
		"name,a\nx,1\nname,a\ny,2\n": `^line 3: the header is repeated`,
		"name,a\nx,1\n,1\n":          `^line 3: the key is empty`,
		"a, name\n1, x\n":            `^line 2: the key " x" is stored with its leading blank`,
	} {
		table, _, _ := throughTable(t, input, "name", Options{})
		assert.Regexp(t, want, strings.Join(table.Survey.Warnings, "\n"))
	}
}

func TestFileChangedBetweenPasses(t *testing.T) {
	in := strings.NewReader("name\na\n")
	table, err := OpenTable(in, "name", Options{})
	require.NoError(t, err)
	in.Reset("name\nab\n")
	_, _, err = collect(table.All())
	assert.ErrorContains(t, err, "line 2: the file changed")
}

func TestValuesSurviveAsEncodingCSVSeesThem(t *testing.T) {
	value := joined("007", " ", ",", ";", "\t", `"`, "\n", "~1", "é", `\`)
	rapid.Check(t, func(t *rapid.T) {
		want := [][]string{{"a", "key", "b"}}
		for range rapid.IntRange(0, 5).Draw(t, "rows") {
			want = append(want, []string{value.Draw(t, "a"), "k" + value.Draw(t, "key"), value.Draw(t, "b")})
		}
		var input strings.Builder
		w := csv.NewWriter(&input)
		w.Comma, w.UseCRLF = rapid.SampledFrom([]rune(delimiters)).Draw(t, "delimiter"), rapid.Bool().Draw(t, "crlf")
		require.NoError(t, w.WriteAll(want))
		stored := rapid.SampledFrom([]Charset{{}, charset("cp037")}).Draw(t, "charset")
		_, _, output := throughTable(t, input.String(), "key", Options{Charset: stored})
		r := csv.NewReader(strings.NewReader(output))
		r.Comma = w.Comma
		got, err := r.ReadAll()
		require.NoError(t, err)
		require.Equal(t, want, got)
	})
}

func TestDamagedLayouts(t *testing.T) {
	const sound = "\x01,\x00\x01\x01a\x03\x00"
	for n := range len(sound) {
		_, err := ParseLayout([]byte(sound[:n]))
		assert.ErrorIs(t, err, errDamagedLayout)
	}
	_, err := ParseLayout([]byte("\x02" + sound[1:]))
	assert.ErrorContains(t, err, "version 2")
}

func FuzzTable(f *testing.F) {
	f.Add("Zoo\nk;b\n\"a\r\n\";1 \n")
	f.Add("sep=,\r,k,\r,\"\"\"\",")
	f.Fuzz(func(t *testing.T, input string) {
		if _, err := OpenTable(strings.NewReader(input), "k", Options{}); err != nil {
			return
		}
		table, records, _ := throughTable(t, input, "k", Options{})
		for _, record := range records {
			require.Len(t, record, table.Layout.RecordSize())
		}
	})
}

func FuzzLayout(f *testing.F) {
	f.Add([]byte("\x01,\x05cp037\x02\x01a\x03\x02\x01b\x01\x00"), []byte("a  ~1 b"))
	f.Fuzz(func(t *testing.T, kept, record []byte) {
		layout, err := ParseLayout(kept)
		if err != nil {
			return
		}
		_ = layout.NewWriter(io.Discard).Write(record) // may refuse, must not panic
		again, err := ParseLayout(layout.Bytes())
		require.NoError(t, err)
		require.Equal(t, layout, again)
	})
}
