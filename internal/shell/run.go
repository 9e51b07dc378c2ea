package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/vsdisk/vsdisk/internal/text"
)

// An input is a line, or the reason why there is none.
type input struct {
	line string
	err  error
}

func says(line, word string) bool { return strings.EqualFold(strings.TrimSpace(line), word) }

// Run carries out a script, and prints one line for each request as soon as it has
// ended. A request that fails does not stop it; only ctx and a failure of the script
// or of out do. The caller then closes the session.
func (s *Session) Run(ctx context.Context, script io.Reader, out io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	lines := make(chan input)
	go func() { // a read from a pipe cannot be cancelled
		defer close(lines)
		for line, err := range text.Lines(script) {
			select {
			case lines <- input{string(line.Data), err}:
			case <-ctx.Done():
				return
			}
		}
	}()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case in, more := <-lines:
			if !more || in.err != nil || ctx.Err() != nil {
				return errors.Join(in.err, ctx.Err())
			}
			if result := s.Do(ctx, in.line); !result.Blank {
				if _, err := fmt.Fprintln(out, result); err != nil {
					return err
				}
			}
		}
	}
}

// Interact takes requests from a terminal, with a prompt, line editing and history,
// until quit, Ctrl-D or the end of ctx. The caller then closes the session.
func (s *Session) Interact(ctx context.Context, terminal *os.File, out io.Writer) error {
	fd := int(terminal.Fd())
	editor := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{terminal, out}, "")
	// The terminal is raw only at the prompt, so that Ctrl-C reaches a request that waits.
	return s.converse(ctx, out, func(prompt string) (line string, err error) {
		cooked, err := term.MakeRaw(fd)
		if err != nil {
			return "", err
		}
		defer func() { err = errors.Join(err, term.Restore(fd, cooked)) }()
		if width, height, err := term.GetSize(fd); err == nil && width > 0 {
			_ = editor.SetSize(width, height) // at worst, long lines wrap in the wrong place
		}
		editor.SetPrompt(prompt)
		typed := make(chan input, 1)
		go func() {
			line, err := editor.ReadLine()
			typed <- input{line, err}
		}()
		select {
		case in := <-typed:
			return in.line, in.err
		case <-ctx.Done():
			return "", ctx.Err()
		}
	})
}

func (s *Session) converse(ctx context.Context, out io.Writer, ask func(prompt string) (string, error)) error {
	fmt.Fprintln(out, "Type help for the requests, and quit or Ctrl-D to leave.")
	for {
		line, err := ask(text.Printable(s.Volume().Name()) + "> ")
		switch {
		case errors.Is(err, io.EOF):
			fmt.Fprintln(out)
			return nil
		case err != nil || says(line, "quit") || says(line, "exit"):
			return err
		case says(line, "help"):
			fmt.Fprint(out, Help())
		default:
			if result := s.Do(ctx, line); !result.Blank {
				fmt.Fprintf(out, "%v\n   %s\n", result, result.Cost())
			}
		}
	}
}

// Cost returns the request's transfers and simulated time, for people.
func (r Result) Cost() string {
	noun := "transfers"
	if r.Transfers == 1 {
		noun = "transfer"
	}
	return fmt.Sprintf("%d %s, %.1f ms", r.Transfers, noun, float64(r.Elapsed)/float64(time.Millisecond))
}
