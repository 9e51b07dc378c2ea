package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/vsdisk/vsdisk/internal/lab"
)

func init() { commands = append(commands, labCommand) }

func labCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "lab [IMAGE]",
		Short: "Serve a page that shows the inside of the disk, with lessons",
		Long: "Serve the lab on this computer, and print its address. It works on a scratch copy, so the\n" +
			"image is never changed; with no image it uses the demo volume. Ctrl-C ends it.",
		Example: "  vsdisk lab\n  vsdisk lab zoo.img --listen 127.0.0.1:8080\n  vsdisk lab --lesson week3.lesson --seed 7 --answers",
		GroupID: insideGroup,
		Args:    cobra.MaximumNArgs(1),
	}
	address := command.Flags().String("listen", "127.0.0.1:0", "listen on this loopback `ADDRESS`; port 0 is any that is free")
	paths := command.Flags().StringArray("lesson", nil, "offer the lesson in `FILE` before the built-in ones; may be repeated")
	seed := command.Flags().Int("seed", 1, "vary the lessons' numbers by `N`")
	answers := command.Flags().Bool("answers", false, "serve nothing, but print the answers to the lessons given, or else to the built-in ones")
	command.RunE = func(command *cobra.Command, args []string) error {
		lessons, err := readLessons(*paths, !*answers || len(*paths) == 0)
		if err != nil {
			return err
		}
		ctx, stop := signal.NotifyContext(command.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		if *answers {
			for i := 0; i < len(lessons) && err == nil; i++ {
				err = lessons[i].WriteAnswers(ctx, os.Stdout, *seed)
			}
			return err
		}
		listener, err := lab.Listen(*address)
		if errors.Is(err, lab.ErrNotLoopback) {
			return usagef("--listen: %w", err)
		} else if err != nil {
			return fmt.Errorf("%w; --listen 127.0.0.1:0 takes any free port", err)
		}
		l, err := lab.New(lab.Options{Image: optional(args, 0, ""), Lessons: lessons, Seed: *seed})
		if err != nil {
			return errors.Join(err, listener.Close())
		}
		fmt.Printf("http://%s/\n", listener.Addr())
		fmt.Fprintln(os.Stderr, "Open that address in a browser. Ctrl-C ends the lab.")
		return cmp.Or(l.Serve(ctx, listener), l.Close())
	}
	return command
}

func readLessons(paths []string, withBuiltIn bool) (lessons []*lab.Lesson, err error) {
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		lesson, err := lab.ParseLesson(path, file)
		if err = cmp.Or(err, file.Close()); err != nil {
			return nil, err
		}
		lessons = append(lessons, lesson)
	}
	if !withBuiltIn {
		return lessons, nil
	}
	builtIn, err := lab.Lessons()
	return append(lessons, builtIn...), err
}
