package lab

import (
	"bytes"
	"context"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func ceil(a, b int) int { return (a + b - 1) / b }

// reasoning is how a student would reach each lesson's answers from its text, given its numbers.
var reasoning = map[string]func(n func(string) int) []float64{
	"Records into blocks": func(n func(string) int) []float64 {
		blocks := ceil(n("n"), 2048/n("size"))
		return whole(blocks, blocks, n("n")/4)
	},
	"Compression": func(n func(string) int) []float64 {
		return whole(ceil(n("n"), 2046/20), ceil(n("m")*32, 2046/67))
	},
	"Extents and fragmentation": func(n func(string) int) []float64 {
		return whole(ceil(n("want"), 18), n("first")+12*(n("first")/2))
	},
	"RAM against BAM against PAM": func(n func(string) int) []float64 { return whole(n("n")/9, n("n")/9) },
	"Disk scheduling": func(n func(string) int) []float64 {
		// Nearest first goes down to b and then up to a; the elevator does the opposite.
		down, up := 11-n("b")+n("a")-n("b"), n("a")-11+n("a")-n("b")
		return whole(down, up)
	},
	"A block split":   func(n func(string) int) []float64 { return whole(2, n("blocks")+1, 3) },
	"Packing density": func(n func(string) int) []float64 { return whole(n("n")*12/6, n("k")) },
	"The buffer pool": func(n func(string) int) []float64 { return whole(n("k")*n("rounds")+1, n("k")+1) },
	"Alternate keys":  func(func(string) int) []float64 { return whole(4, 5) },
	"Overflow against splitting against hashing": func(func(string) int) []float64 { return whole(1, 1) },
	"Holds and deadlock":                         func(func(string) int) []float64 { return whole(70, 87) },
	"A power cut":                                func(n func(string) int) []float64 { return whole(10+n("kept"), 99) },
	"Tape blocking": func(n func(string) int) []float64 {
		records, blocks := float64(n("n")), float64(n("n")/n("per"))
		return []float64{records * 0.65 / 12, (records*0.05 + blocks*0.6) / 75 * 1000}
	},
}

func whole(numbers ...int) (all []float64) {
	for _, n := range numbers {
		all = append(all, float64(n))
	}
	return all
}

func TestEveryLessonCanBeReasonedOut(t *testing.T) {
	lessons, err := Lessons()
	require.NoError(t, err)
	require.Len(t, lessons, len(reasoning))
	for _, lesson := range lessons {
		t.Run(lesson.Title, func(t *testing.T) {
			variants := map[string]bool{}
			for seed := range 12 {
				c, err := begin(t.Context(), lesson, seed)
				require.NoError(t, err)
				guesses := reasoning[lesson.Title](func(name string) int { n, _ := strconv.Atoi(c.picked[name]); return n })
				shown := ""
				for c.at < len(lesson.steps) {
					require.Empty(t, c.view(0).Then, "nothing gives the answer away")
					var guess *float64
					if c.view(0).Ask != "" {
						guess, guesses = &guesses[0], guesses[1:]
					}
					require.NoError(t, c.predict(t.Context(), guess))
					v, verdict := c.view(0), c.verdicts[c.at]
					if guess != nil {
						assert.True(t, verdict.Right, "%v, step %d: reasoned %v, and the engine says %v", c.picked, c.at+1, *guess, verdict.Answer)
					}
					assert.NotContains(t, v.Say+v.Ask+v.Then, "{")
					shown += v.Say + strings.Join(v.Script, "")
					require.NoError(t, c.next(t.Context()))
				}
				variants[shown] = true
				require.NoError(t, c.close())
			}
			assert.Greater(t, len(variants), 1, "the seed varies it")
		})
	}
}

func TestMistakesInALesson(t *testing.T) {
	const start, step = "title: T\n", "say: S\nrun: help\n"
	for source, want := range map[string]string{
		"":                                     "needs a title",
		start + "sya: S":                       `my.lesson:2: there is no keyword "sya"`,
		start + "run: help":                    "my.lesson:2: run: belongs to a step",
		start + "pick: n 9..1":                 "my.lesson:2: a range is",
		start + "pick: i 1 2":                  "cannot be i",
		start + "side: A | b":                  "the form is side:",
		start + strings.Repeat("side: A\n", 4): "my.lesson:5: a lesson has at most 3 sides",
		start + "say: S":                       "step 1 has nothing to run",
		start + step + "ask: Q":                "both ask and answer",
		start + step + "answer: joy":           "my.lesson:4: the form is answer:",
		start + step + "ask: Q\nanswer: ms of side 2": "of a side from 1 to 1",
		start + step + "ask: Q\nanswer: feet":         "feet are measured on a tape",
		start + "drive: none\n" + step:                "none",
		start + "drive: 2270v scheduler=x\n" + step:   `no scheduler is named "x"`,
		start + step + "setup: read F":                "step 1 with seed 1: its setup failed at read F",
		start + step + "run: raed F":                  `there is no request "raed"`,
	} {
		lesson, err := ParseLesson("my.lesson", strings.NewReader(source))
		if err == nil {
			err = lesson.WriteAnswers(t.Context(), new(bytes.Buffer), 1)
		}
		assert.ErrorContains(t, err, want, source)
	}
}

func TestTimeEndsARepeat(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	v := newLab(t, "").answer(ctx, action{Do: "run", Lines: []string{"repeat 100000 help"}})
	assert.Equal(t, "70 the lab's time for one action is up (after 0 rounds)", lastText(v))
}
