package lab

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/vsdisk/vsdisk/internal/text"
)

// A Lesson is a script with questions, whose answers the engine gives. docs/lab.md has its form.
type Lesson struct {
	Title string

	source string // for errors
	drive  string
	onTape bool
	picks  []pick
	sides  []side
	steps  []*step
}

// A pick is a variable that the seed chooses: one of values, or else a number from low to high.
type pick struct {
	name      string
	values    []string
	low, high int
}

type side struct {
	name      string
	variables variables
}

type step struct {
	say, ask, then string
	setup, run     []string
	measure        string
	side           int // whose measure is the answer, from 0
}

//go:embed lessons/*.lesson
var builtIn embed.FS

// Lessons returns the built-in lessons, in the order of a course.
func Lessons() (lessons []*Lesson, err error) {
	names, err := fs.Glob(builtIn, "lessons/*")
	for _, name := range names {
		source, err := builtIn.ReadFile(name)
		if err != nil {
			return nil, err
		}
		lesson, err := ParseLesson(name, strings.NewReader(string(source)))
		if err != nil {
			return nil, err
		}
		lessons = append(lessons, lesson)
	}
	return lessons, err
}

const longestLesson = 2000 // lines

// A section is a line that begins with a keyword, and the indented lines after it.
type section struct {
	line    int
	keyword string
	lines   []string
}

// ParseLesson reads a lesson. Errors name the file and the line.
func ParseLesson(name string, from io.Reader) (*Lesson, error) {
	var sections []section
	number := 0
	for line, err := range text.Lines(from) {
		if number++; err == nil && number > longestLesson {
			err = fmt.Errorf("a lesson has at most %d lines", longestLesson)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		whole := string(line.Data)
		content := strings.TrimSpace(whole)
		if content == "" || content[0] == '#' {
			continue
		}
		if len(sections) == 0 || whole[0] != ' ' && whole[0] != '\t' {
			keyword, rest, _ := strings.Cut(content, ":")
			sections, content = append(sections, section{line: number, keyword: keyword}), strings.TrimSpace(rest)
		}
		if s := &sections[len(sections)-1]; content != "" {
			s.lines = append(s.lines, content)
		}
	}
	l := &Lesson{source: name, drive: teachingDrive}
	for _, s := range sections {
		if err := l.take(s); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, s.line, err)
		}
	}
	if l.sides == nil {
		l.sides = []side{{}}
	}
	if err := l.complete(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return l, nil
}

func (l *Lesson) take(s section) error {
	value := strings.Join(s.lines, " ")
	switch s.keyword {
	case "title":
		l.Title = value
	case "drive", "tape":
		l.drive, l.onTape = value, s.keyword == "tape"
	case "pick":
		return l.takePick(strings.Fields(value))
	case "side":
		return l.takeSide(strings.Split(value, "|"))
	case "say":
		l.steps = append(l.steps, &step{say: value})
	case "setup", "run", "ask", "answer", "then":
		if len(l.steps) == 0 {
			return fmt.Errorf("%s: belongs to a step, which begins with say", s.keyword)
		}
		return l.steps[len(l.steps)-1].take(s, value)
	default:
		return fmt.Errorf("there is no keyword %.30q; there are title, drive, tape, pick, side, say, setup, run, ask, answer and then, "+
			"and a line that continues one is indented", s.keyword)
	}
	return nil
}

func (l *Lesson) takePick(words []string) error {
	if len(words) < 2 || !isVariable(words[0]) {
		return errors.New("the form is pick: NAME VALUE..., or pick: NAME LOW..HIGH; the name cannot be i or answer")
	}
	p := pick{name: words[0], values: words[1:]}
	if from, to, isRange := strings.Cut(words[1], ".."); isRange {
		low, errLow := strconv.ParseUint(from, 10, 30)
		high, errHigh := strconv.ParseUint(to, 10, 30)
		if errLow != nil || errHigh != nil || low > high || len(words) > 2 {
			return errors.New("a range is LOW..HIGH, such as 10..20")
		}
		p.values, p.low, p.high = nil, int(low), int(high)
	}
	l.picks = append(l.picks, p)
	return nil
}

func isVariable(name string) bool {
	return name != "" && name != "i" && name != "answer" && variableName.FindString(name) == name
}

func (l *Lesson) takeSide(parts []string) error {
	s := side{strings.TrimSpace(parts[0]), variables{}}
	for _, part := range parts[1:] {
		name, value, ok := strings.Cut(strings.TrimSpace(part), "=")
		if !ok || !isVariable(name) {
			return errors.New("the form is side: TITLE | NAME=VALUE | NAME=VALUE, and so on")
		}
		s.variables[name] = value
	}
	if l.sides = append(l.sides, s); len(l.sides) > mostSides {
		return fmt.Errorf("a lesson has at most %d sides", mostSides)
	}
	return nil
}

func (t *step) take(s section, value string) error {
	switch s.keyword {
	case "setup":
		t.setup = append(t.setup, s.lines...)
	case "run":
		t.run = append(t.run, s.lines...)
	case "ask":
		t.ask = value
	case "then":
		t.then = value
	default:
		measure, of, hasSide := strings.Cut(value, " of side ")
		if _, known := measures[measure]; !known {
			return fmt.Errorf("the form is answer: MEASURE [of side N]; the measures are %s", strings.Join(slices.Sorted(maps.Keys(measures)), ", "))
		}
		if t.measure = measure; hasSide {
			n, _ := strconv.Atoi(of) // complete refuses the 0 of a failure
			t.side = n - 1
		}
	}
	return nil
}

func (l *Lesson) complete() error {
	if l.Title == "" || len(l.steps) == 0 {
		return errors.New("a lesson needs a title, and a step that begins with say")
	}
	for i, t := range l.steps {
		switch {
		case len(t.run) == 0:
			return fmt.Errorf("step %d has nothing to run", i+1)
		case (t.ask == "") != (t.measure == ""):
			return fmt.Errorf("step %d needs both ask and answer, or neither", i+1)
		case t.side < 0 || t.side >= len(l.sides):
			return fmt.Errorf("the answer of step %d must be of a side from 1 to %d", i+1, len(l.sides))
		}
	}
	return nil
}
