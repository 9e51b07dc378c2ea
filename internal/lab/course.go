package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/geometry"
	"github.com/vsdisk/vsdisk/internal/picture"
	"github.com/vsdisk/vsdisk/internal/text"
)

// A course is one student's way through a lesson.
type course struct {
	lesson *Lesson
	seed   int
	picked variables
	*bench

	at       int       // the step; len(lesson.steps) at the end
	verdicts []verdict // one for each step that has been run
}

// A verdict is what a step's run gave.
type verdict struct {
	Asked  bool      `json:"asked"`
	Guess  *float64  `json:"guess"` // nil if the student made none
	Answer float64   `json:"answer"`
	Sides  []float64 `json:"sides"` // the same measure on each rig
	Right  bool      `json:"right"`
}

// A measure is something that a question can ask for. Without of, it is one of the rig's counts.
type measure struct {
	unit      string
	tolerance float64 // as a fraction of the answer
	of        func(*rig) (float64, error)
}

var measures = map[string]measure{
	"transfers": {unit: "transfers"}, "reads": {unit: "reads"}, "writes": {unit: "writes"}, "seeks": {unit: "seeks"},
	"cylinders": {unit: "cylinders"}, "hits": {unit: "hits"}, "misses": {unit: "misses"}, "evictions": {unit: "evictions"},
	"splits": {unit: "splits"}, "requests": {unit: "requests"}, "ms": {unit: "ms", tolerance: 0.1},
	"status":  {of: func(r *rig) (float64, error) { return float64(r.last.Status), nil }},
	"blocks":  ofFile("blocks", func(f *picture.File) int { return f.Label.UsedBlocks }),
	"data":    ofFile("data blocks", dataBlocks),
	"records": ofFile("records", func(f *picture.File) int { return f.Label.Records }),
	"extents": ofFile("extents", func(f *picture.File) int { return len(f.Label.Extents) }),
	"levels":  ofFile("levels", func(f *picture.File) int { return f.Label.Levels }),
	"feet":    {unit: "feet", tolerance: 0.1, of: feetOfLastFile},
}

func dataBlocks(f *picture.File) (count int) {
	for block := range f.Label.UsedBlocks {
		if d, err := f.Describe(block); err == nil && d.Role == "data" {
			count++
		}
	}
	return count
}

// ofFile measures the file that the latest request used.
func ofFile(unit string, field func(*picture.File) int) measure {
	return measure{unit: unit, of: func(r *rig) (float64, error) {
		if r.disk() == nil {
			return 0, fmt.Errorf("%s are measured on a disk", unit)
		}
		_, name := r.recorded()
		f, err := picture.Open(r.disk(), name)
		if err != nil {
			return 0, err
		}
		return float64(field(f)), f.Close()
	}}
}

func feetOfLastFile(r *rig) (feet float64, err error) {
	if r.tape() == nil {
		return 0, errors.New("feet are measured on a tape")
	}
	stretches, err := picture.Stretches(r.tape())
	for _, s := range stretches {
		if s.Kind == "data" {
			feet = s.Feet
		}
	}
	return feet, err
}

// begin builds a lesson's rigs and sets up its first step.
func begin(ctx context.Context, lesson *Lesson, seed int) (*course, error) {
	c := &course{lesson: lesson, seed: seed, picked: variables{}, bench: &bench{}}
	random := rand.NewPCG(uint64(seed), 0) // the one generator whose numbers Go promises to keep
	for _, p := range lesson.picks {
		if n := random.Uint64(); p.values != nil {
			c.picked[p.name] = c.picked.fill(p.values[n%uint64(len(p.values))])
		} else {
			c.picked[p.name] = strconv.Itoa(p.low + int(n%uint64(p.high-p.low+1)))
		}
	}
	for _, s := range lesson.sides {
		r := &rig{name: cmp.Or(c.picked.fill(s.name), lesson.Title), variables: maps.Clone(c.picked)}
		for name, value := range s.variables {
			r.variables[name] = c.picked.fill(value)
		}
		if err := r.formatAs(strings.Fields(r.variables.fill(lesson.drive)), lesson.onTape); err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", lesson.source, err), c.close())
		}
		c.rigs = append(c.rigs, r)
	}
	if err := c.setUp(ctx); err != nil {
		return nil, errors.Join(err, c.close())
	}
	return c, nil
}

// formatAs takes the words of a lesson's drive or tape line.
func (r *rig) formatAs(words []string, onTape bool) error {
	const volumeName = "LESSON"
	if len(words) == 0 || onTape && len(words) > 1 {
		return errors.New("the forms are drive: NAME [size=N] [scheduler=NAME], and tape: NAME")
	}
	if onTape {
		profile, err := geometry.LookupTape(words[0])
		if err != nil {
			return err
		}
		return r.useTape(profile, func(drive *device.Tape) (*blockio.TapeVolume, error) {
			return blockio.FormatTape(drive, blockio.TapeLabel{Labels: blockio.TapeANSI, Name: volumeName})
		})
	}
	profile, err := geometry.LookupDisk(words[0])
	var scheduler device.Scheduler
	for i := 1; i < len(words) && err == nil; i++ {
		switch name, value, _ := strings.Cut(words[i], "="); name {
		case "scheduler":
			scheduler = device.Scheduler(value)
		case "size":
			var size uint64
			if size, err = humanize.ParseBytes(value); err == nil {
				profile.Description += ", scaled to " + humanize.IBytes(size)
				profile, err = profile.Resize(int64(size))
			}
		default:
			err = fmt.Errorf("a drive takes size= and scheduler=, not %q", words[i])
		}
	}
	if err != nil {
		return err
	}
	return r.formatDisk(profile, scheduler, volumeName)
}

func (c *course) fault(err error) error {
	return fmt.Errorf("%s, step %d with seed %d: %w", c.lesson.source, c.at+1, c.seed, err)
}

func (c *course) setUp(ctx context.Context) error {
	defer c.zero()
	for _, line := range c.lesson.steps[c.at].setup {
		for _, o := range c.run(ctx, line, true).Outcomes {
			if o.Failed {
				return c.fault(fmt.Errorf("its setup failed at %s: %s", o.Line, o.Text))
			}
		}
	}
	return nil
}

// malformed tells a teacher's mistake from a request that is meant to fail.
var malformed = regexp.MustCompile(`^95 (\{|.*(the form is:|there is no request))`)

// predict runs the step, and holds the guess against what the engine did.
func (c *course) predict(ctx context.Context, guess *float64) error {
	if c.at < len(c.verdicts) || c.at == len(c.lesson.steps) {
		return errors.New("this step has been run")
	}
	t := c.lesson.steps[c.at]
	c.zero()
	for _, line := range t.run {
		for _, o := range c.run(ctx, line, true).Outcomes {
			if malformed.MatchString(o.Text) {
				return c.fault(fmt.Errorf("%s: %s", o.Line, o.Text))
			}
		}
	}
	if ctx.Err() != nil {
		return c.fault(errors.New("it took too long; Reset starts the lesson again"))
	}
	v := verdict{Asked: t.ask != "", Guess: guess}
	if m := measures[t.measure]; v.Asked {
		for _, r := range c.rigs {
			value := r.totals()[t.measure]
			if m.of != nil {
				var err error
				if value, err = m.of(r); err != nil {
					return c.fault(err)
				}
			}
			v.Sides = append(v.Sides, math.Round(value*10)/10)
		}
		v.Answer = v.Sides[t.side]
		v.Right = guess != nil && math.Abs(*guess-v.Answer) <= m.tolerance*v.Answer
	}
	c.verdicts = append(c.verdicts, v)
	return nil
}

func (c *course) next(ctx context.Context) error {
	if c.at == len(c.verdicts) {
		return errors.New("run this step first")
	}
	if c.at++; c.at == len(c.lesson.steps) {
		return nil
	}
	return c.setUp(ctx)
}

// A courseView is what the student may see so far.
type courseView struct {
	Title    string    `json:"title"`
	Seed     int       `json:"seed"`
	At       int       `json:"at"`
	Steps    int       `json:"steps"`
	Verdicts []verdict `json:"verdicts"`

	Say       string   `json:"say"`
	Script    []string `json:"script"`
	Ask       string   `json:"ask"`
	Unit      string   `json:"unit"`
	Tolerance float64  `json:"tolerance"`
	Then      string   `json:"then"`
}

// view shows the script as one side gets it.
func (c *course) view(side int) *courseView {
	v := &courseView{Title: c.lesson.Title, Seed: c.seed, At: c.at, Steps: len(c.lesson.steps), Verdicts: c.verdicts}
	if c.at == v.Steps {
		return v
	}
	t, known := c.lesson.steps[c.at], maps.Clone(c.picked)
	v.Say, v.Ask, v.Unit, v.Tolerance = known.fill(t.say), known.fill(t.ask), measures[t.measure].unit, measures[t.measure].tolerance
	for _, line := range t.run {
		v.Script = append(v.Script, c.rigs[side].variables.fill(line))
	}
	if c.at < len(c.verdicts) {
		known["answer"] = fmt.Sprint(c.verdicts[c.at].Answer)
		v.Then = known.fill(t.then)
	}
	return v
}

// WriteAnswers runs a lesson, and prints each question with the engine's answer.
func (l *Lesson) WriteAnswers(ctx context.Context, out io.Writer, seed int) (err error) {
	c, err := begin(ctx, l, seed)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, c.close()) }()
	sheet := fmt.Sprintf("%s (seed %d)\n", text.Printable(l.Title), seed)
	for c.at < len(l.steps) {
		if err := c.predict(ctx, nil); err != nil {
			return err
		}
		if v := c.view(0); v.Ask != "" {
			answer := strings.TrimSpace(fmt.Sprint(c.verdicts[c.at].Answer, " ", v.Unit))
			sheet += fmt.Sprintf("  %d. %s\n     %s\n", c.at+1, text.Printable(v.Ask), answer)
		}
		if err := c.next(ctx); err != nil {
			return err
		}
	}
	_, err = io.WriteString(out, sheet)
	return err
}
