// Package setting reads the NAME=VALUE settings of files and utilities, so that all of
// them take the same spellings and are refused in the same words. A setting that is
// absent, empty or wrong reads as its default. A Reader is for one goroutine.
package setting

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Reader reads settings. Err is the first fault that it found.
type Reader struct {
	Given map[string]string
	Err   error
}

// Require notes a fault unless ok.
func (r *Reader) Require(ok bool, format string, args ...any) {
	if !ok && r.Err == nil {
		r.Err = fmt.Errorf(format, args...)
	}
}

// Has reports whether a setting is given.
func (r *Reader) Has(name string) bool { return r.Given[name] != "" }

// Number returns a setting that is a whole number from least to most.
func (r *Reader) Number(name string, otherwise, least, most int) int {
	return r.ParseNumber(name, r.Given[name], otherwise, least, most)
}

// ParseNumber is Number for one item of a list. A wrong one reads as no less than least.
func (r *Reader) ParseNumber(name, text string, otherwise, least, most int) int {
	if text == "" {
		return otherwise
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		r.Require(false, "%s is a number from %d to %d, not %q", name, least, most, text)
		return max(otherwise, least)
	}
	return n
}

// Numbers returns a setting that is numbers with commas. It has at least one.
func (r *Reader) Numbers(name string, otherwise, least, most int) (numbers []int) {
	for item := range strings.SplitSeq(r.Given[name], ",") {
		numbers = append(numbers, r.ParseNumber(name, item, otherwise, least, most))
	}
	return numbers
}

// Choice returns one of some words, given in any letter case. The first is the default.
func (r *Reader) Choice(name string, words ...string) string {
	return r.ParseChoice(name, r.Given[name], words...)
}

// ParseChoice is Choice for one item of a list.
func (r *Reader) ParseChoice(name, text string, words ...string) string {
	i := slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, text) })
	if i < 0 && text != "" {
		r.Require(false, "%s is one of %s, not %q", name, strings.Join(slices.Compact(slices.Sorted(slices.Values(words))), ", "), text)
	}
	return words[max(i, 0)]
}

// Flag returns a setting that is yes or no.
func (r *Reader) Flag(name string, otherwise bool) bool {
	switch text := r.Given[name]; strings.ToLower(text) {
	case "yes", "true":
		return true
	case "no", "false":
		return false
	default:
		r.Require(text == "", "%s is yes or no, not %q", name, text)
		return otherwise
	}
}
