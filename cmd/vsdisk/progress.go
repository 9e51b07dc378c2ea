package main

import (
	"cmp"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress draws a bar on a terminal, once the work has taken a second.
type progress struct {
	title       string
	done, total int64
	steps       bool      // it counts steps, not bytes
	began       time.Time // zero if there is no terminal
	bar         *progressbar.ProgressBar
}

func newProgress(title string, total int64) *progress {
	p := &progress{title: title, total: total}
	if term.IsTerminal(int(os.Stderr.Fd())) {
		p.began = time.Now()
	}
	return p
}

func (p *progress) add(n int) {
	if p.done += int64(n); p.began.IsZero() || p.bar == nil && time.Since(p.began) < time.Second {
		return
	}
	if p.bar == nil {
		p.bar = progressbar.NewOptions64(cmp.Or(p.total, -1), progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionSetDescription(p.title), progressbar.OptionShowBytes(!p.steps), progressbar.OptionClearOnFinish(),
			progressbar.OptionThrottle(100*time.Millisecond))
	}
	_ = p.bar.Set64(p.done) // a bar that cannot be drawn stops no work
}

func (p *progress) finish() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}

type progressReader struct {
	io.ReadSeeker
	*progress
}

func (r progressReader) Read(buf []byte) (int, error) {
	n, err := r.ReadSeeker.Read(buf)
	r.add(n)
	return n, err
}

type progressWriter struct {
	io.Writer
	*progress
}

func (w progressWriter) Write(data []byte) (int, error) {
	n, err := w.Writer.Write(data)
	w.add(n)
	return n, err
}
