package shell

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A word is a bare word, a string, or NAME=VALUE.
type word struct {
	name, value string
	quoted      bool
}

func (w word) String() string {
	value := w.value
	if w.quoted {
		value = strconv.Quote(value)
	}
	if w.name != "" {
		return w.name + "=" + value
	}
	return value
}

// words are those of a line that have not been taken yet. The first failure sticks,
// so that a request can take all its arguments and be checked once.
type words struct {
	rest []word
	err  error
}

// parse returns no request for a line that has none.
func parse(line string) (*request, *words, error) {
	var r *request
	w := &words{}
	for {
		// The names of work files, and of their library, begin with #.
		isFile := r != nil && slices.Contains(r.files, len(w.rest))
		if line = strings.TrimLeftFunc(line, unicode.IsSpace); line == "" || line[0] == '#' && !isFile {
			return r, w, nil
		}
		next, rest, err := cutWord(line, isFile)
		if err != nil {
			return nil, nil, invalid("%w", err)
		}
		if line = rest; r != nil {
			w.rest = append(w.rest, next)
		} else if r = lookUp(next.String()); r == nil {
			return nil, nil, invalid("there is no request %.40q; help lists them", next.String())
		}
	}
}

func cutWord(line string, isFile bool) (w word, rest string, err error) {
	// end finds where a word stops, after its first character.
	end := func(stops string) int {
		_, first := utf8.DecodeRuneInString(line)
		if i := strings.IndexFunc(line[first:], func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(stops, r) }); i >= 0 {
			return first + i
		}
		return len(line)
	}
	isString := func() bool { return strings.HasPrefix(line, `"`) || strings.HasPrefix(line, "`") }
	stops := "#"
	if isFile {
		stops = ""
	} else if n := end("#="); !isString() && strings.HasPrefix(line[n:], "=") {
		if w.name, line = strings.ToLower(line[:n]), line[n+1:]; line == "" || line[0] == ' ' || line[0] == '\t' {
			return w, "", fmt.Errorf("%.40s= has no value", w.name)
		}
	}
	if !isString() {
		w.value = line[:end(stops)]
		return w, line[len(w.value):], nil
	}
	quoted, err := strconv.QuotedPrefix(line)
	if err != nil {
		return w, "", errors.New("a string is not closed, or has an escape that Go does not have")
	}
	if quoted[0] == '"' && !utf8.ValidString(quoted) { // Unquote would put U+FFFD in their place
		return w, "", errors.New(`a string has bytes that are not UTF-8: write them as \xNN`)
	}
	w.value, err = strconv.Unquote(quoted)
	w.quoted = true
	return w, line[len(quoted):], err
}

func (w *words) failf(format string, args ...any) { w.err = cmp.Or(w.err, fmt.Errorf(format, args...)) }

func (w *words) take(matches func(word) bool) (found word, ok bool) {
	i := slices.IndexFunc(w.rest, matches)
	if i < 0 {
		return found, false
	}
	found = w.rest[i]
	w.rest = slices.Delete(w.rest, i, i+1)
	return found, true
}

// next takes the first word, which must be there.
func (w *words) next(what string) string {
	if len(w.rest) == 0 || w.rest[0].name != "" {
		w.failf("%s is missing", what)
		return ""
	}
	found, _ := w.take(func(word) bool { return true })
	return found.value
}

// record takes the line's string.
func (w *words) record() []byte {
	found, ok := w.take(func(x word) bool { return x.quoted && x.name == "" })
	if !ok {
		w.failf("a record in quotes is missing")
	}
	return []byte(found.value)
}

func (w *words) flag(name string) bool {
	_, ok := w.take(func(x word) bool { return x.name == "" && !x.quoted && strings.EqualFold(x.value, name) })
	return ok
}

func (w *words) value(name string) (string, bool) {
	found, ok := w.take(func(x word) bool { return x.name == name })
	return found.value, ok
}

func (w *words) number(name string) (int, bool) {
	value, ok := w.value(name)
	n, err := strconv.ParseInt(value, 10, 32)
	if ok && err != nil {
		w.failf("%s= takes a whole number of at most 32 bits, not %.40q", name, value)
	}
	return int(n), ok
}

// required is number for one that must be given.
func (w *words) required(name string) int {
	n, ok := w.number(name)
	if !ok {
		w.failf("%s=N is missing", name)
	}
	return n
}

// finish returns the first failure, or refuses a word that nobody took.
func (w *words) finish() error {
	if len(w.rest) > 0 {
		w.failf("%.40s does not belong here", w.rest[0].String())
	}
	return w.err
}
