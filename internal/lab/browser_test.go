package lab

import (
	"context"
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/internal/testvol"
)

// patience is generous, since it is only ever used up by a failure.
const patience = 3 * time.Minute

// A browser is a tab of headless Chromium with the lab's page in it.
type browser struct {
	*testing.T
	ctx context.Context
}

// openBrowser fails the test at its end if the page wrote anything to the console.
func openBrowser(t *testing.T) browser {
	path, err := exec.LookPath("chromium")
	if err != nil {
		testvol.Lacks(t, "chromium is not installed")
	}
	server := httptest.NewServer(newLab(t, ""))
	t.Cleanup(server.Close)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	require.NoError(t, chromedp.Do(ctx))

	b, console := browser{t, ctx}, chromedp.Console(ctx)
	t.Cleanup(func() {
		const last = "the test is over"
		b.eval(fmt.Sprintf("console.log(%q)", last))
		for message, err := range console {
			if !assert.NoError(t, err) || message.Text == last {
				break
			}
			t.Errorf("on the console: %v", message)
		}
	})
	b.do(chromedp.EmulateViewport(1280, 720), chromedp.Navigate(server.URL))
	return b
}

// do waits afterwards until the page has its answers.
func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	require.NoError(b, chromedp.Do(ctx, steps...))
	b.await(`document.body.ariaBusy === "false"`)
}

// await polls from here, since the page's policy forbids the code that would poll in it.
func (b browser) await(condition string) {
	b.Helper()
	for deadline := time.Now().Add(patience); b.eval(condition) != "true"; time.Sleep(10 * time.Millisecond) {
		require.True(b, time.Now().Before(deadline), "still not so: %s", condition)
	}
}

func (b browser) eval(expression string) string {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	value, err := chromedp.Run(ctx, chromedp.Evaluate[string]("String("+expression+")"))
	require.NoError(b, err, expression)
	return value
}

// text joins that of all the elements that match.
func (b browser) text(selector string) string {
	b.Helper()
	return b.eval(fmt.Sprintf(`[...document.querySelectorAll(%q)].map((e) => e.textContent).join("|")`, selector))
}

func (b browser) click(selector string) {
	b.Helper()
	require.Equal(b, "true", b.eval(fmt.Sprintf("!!document.querySelector(%q)", selector)), "nothing is %s", selector)
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

func (b browser) press(button string) {
	b.Helper()
	b.click(fmt.Sprintf("#buttons [data-key=%q]", button))
}

func (b browser) enter(selector, line string) {
	b.Helper()
	b.eval(fmt.Sprintf("Object.assign(document.querySelector(%q), {value: %q}).focus()", selector, line))
	b.do(chromedp.KeyEvent("\r"))
}

func (b browser) lesson(number int) {
	b.Helper()
	b.click("[data-mode=lessons]")
	if b.text("#leave") != "" {
		b.click("#leave")
	}
	b.click(fmt.Sprintf(`[data-lesson="%d"]`, number))
}

// One browser serves all of these, because starting it is most of their time.
func TestPage(t *testing.T) {
	page := openBrowser(t)
	run := func(name string, test func(browser)) {
		t.Run(name, func(t *testing.T) {
			b := browser{t, page.ctx}
			b.click("[data-mode=explore]")
			b.click("#reset")
			test(b)
		})
	}

	run("a split shows its new node", func(b browser) {
		b.enter("#request", "open F T/KEYED output org=indexed recsize=500 key=0:2 records=40")
		b.enter("#request", `repeat 2 write F "{i*10}"`)
		b.enter("#request", "close F")
		b.enter("#request", "open F T/KEYED io")
		for _, key := range []string{"11", "12", "13"} { // a block holds four
			assert.Equal(b, "0 data", b.text(".node[data-role=data] .name"))
			b.enter("#request", fmt.Sprintf("write F %q", key))
		}
		assert.Equal(b, "0 data|1 data", b.text(".node[data-role=data] .name"))
		assert.Regexp(b, `^1 data.* to 20.*new$`, b.text(".node.new"))

		b.click("#step")
		assert.Contains(b, b.text("#narration"), `The program asks: write F "13"`)
		assert.Equal(b, "1 data", b.text(".node.unborn .name"), "before the split")
		b.click("#play")
		b.await(`document.querySelector("#narration").textContent.includes("1 request took")`)
		assert.Equal(b, "1 data", b.text(".node.new .name"))
	})

	run("the buttons work on the demo", func(b browser) {
		b.press("Find a key")
		assert.Regexp(b, `^1st · read\|2nd · read\|3rd · read$`, b.text(".badge"), "two levels of index, and the data")
		b.press("Insert until a split")
		assert.Contains(b, b.text("#result"), "00 (a split in")
		assert.NotEmpty(b, b.text(".node.new"))
	})

	run("a block chosen in one view is chosen in all", func(b browser) {
		b.press("Read next")
		b.click(".node[data-role=root]")
		number := b.text(".node.selected b")
		assert.Equal(b, "Block "+number+" root", b.text("#inspector h2"))
		assert.Contains(b, b.text("#inspector .fields"), "entry 1 key")
		assert.Equal(b, "block "+number+": used", b.eval(`document.querySelector("#map .selected").title`))
		b.click(`#map [data-block="7"]`)
		assert.Equal(b, "1", b.text(".node.selected b"))
		assert.Contains(b, b.text("#inspector .value"), "Aardvark")
		assert.Contains(b, b.text("#inspector .hex"), "41 61 72 64")
		b.do(chromedp.KeyEvent("\u0303")) // the right arrow
		assert.Equal(b, "2", b.text(".node.selected b"))
	})

	run("a record is shown as text", func(b browser) {
		const record = `<script>alert(1)</script><img src=x>`
		b.enter("#request", `open F "T/<img src=y>" output org=indexed recsize=40 key=0:40 records=5`)
		b.enter("#request", fmt.Sprintf("write F %q", record))
		b.enter("#request", "close F")
		b.press("Read next")
		for _, where := range []string{"#result", "#log", "#inspector .value", ".node .summary"} {
			assert.Contains(b, b.text(where), record, where)
		}
		assert.Contains(b, b.text("#guide"), "<img src=y>")
		assert.Equal(b, "0", b.eval(`document.querySelectorAll("main script, aside script, main img, aside img").length`))
	})

	run("two organizations take the same requests", func(b browser) {
		b.click("[data-mode=compare]")
		b.click("#compare")
		b.press("Find a key")
		assert.Regexp(b, `^[1-9] transfers?, .* ms\|[1-9] transfers?, .* ms$`, b.text(".side .cost"))
	})

	run("a lesson is finished", func(b browser) {
		b.lesson(6)
		for _, guess := range []string{"2", "99", "3"} {
			b.enter("#guess", guess)
			assert.Equal(b, guess != "99", strings.Contains(b.text("#verdict"), "Right"), b.text("#verdict"))
			b.do(chromedp.KeyEvent("\r")) // the focus has moved on to Next
		}
		assert.Equal(b, "Finished: 2 of 3 predictions right.", b.text("#score"))
	})

	run("a tape is drawn", func(b browser) {
		b.lesson(13)
		b.click("#predict")
		assert.Equal(b, "Tape", b.text("#platter-title"))
		assert.Contains(b, b.text(".node .summary"), "blocks of 80 bytes")
	})
}

// TestScreenshots takes a picture of each view, for looking at. docs/images/lab.png is one of them.
func TestScreenshots(t *testing.T) {
	folder := os.Getenv("VSDISK_SCREENSHOTS")
	if folder == "" {
		t.Skip("VSDISK_SCREENSHOTS names no folder")
	}
	b := openBrowser(t)
	shoot := func(name string) {
		for _, size := range [][2]int64{{1920, 1080}, {1280, 720}} {
			b.do(chromedp.EmulateViewport(size[0], size[1]))
			b.await(fmt.Sprintf("innerWidth === %d", size[0]))
			for _, theme := range []string{"dark", "light"} {
				b.eval(fmt.Sprintf(`(document.documentElement.dataset.theme = %q, dispatchEvent(new Event("resize")))`, theme))
				b.do()
				image, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
				require.NoError(t, err)
				require.NoError(t, os.WriteFile(filepath.Join(folder, fmt.Sprintf("%s-%d-%s.png", name, size[0], theme)), image, 0o666))
			}
		}
	}
	shoot("start")
	b.press("Find a key")
	b.enter("#request", `write F "Kagu                    Rhynochetos jubatus             bird      Oceania"`)
	b.eval("document.activeElement.blur()")
	shoot("split")
	b.press("Find by path 1")
	b.eval(`Object.assign(document.querySelector("#scrub"), {value: 3}).dispatchEvent(new Event("input"))`)
	shoot("step")
	b.click("[data-mode=compare]")
	b.click("#compare")
	b.press("Insert until a split")
	shoot("compare")
	b.click("[data-mode=lessons]")
	shoot("lessons")
	b.lesson(3)
	shoot("question")
	for _, number := range []int{5, 10, 13} {
		b.lesson(number)
		b.enter("#guess", "26")
		shoot(fmt.Sprint("lesson", number))
	}
}
