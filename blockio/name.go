package blockio

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

const (
	nameLength       = 8
	volumeNameLength = 6
	maxHostName      = 255
)

func isVSCharacter(r rune) bool {
	return 'A' <= r && r <= 'Z' || 'a' <= r && r <= 'z' || '0' <= r && r <= '9' || r == '@' || r == '#' || r == '$'
}

func isVSName(name string, limit int) bool {
	return name != "" && len(name) <= limit && !strings.ContainsFunc(name, func(r rune) bool { return !isVSCharacter(r) })
}

// UpperName returns LIBRARY/FILE with each part in upper case if it is a legal VS
// name: up to 8 letters, digits, @, # or $. A volume keeps names as they are given.
func UpperName(name string) string {
	parts := strings.Split(name, "/")
	for i, part := range parts {
		if isVSName(part, nameLength) {
			parts[i] = strings.ToUpper(part)
		}
	}
	return strings.Join(parts, "/")
}

// fold gives the form in which names are compared.
func fold(name string) string {
	if utf8.ValidString(name) {
		return strings.ToUpper(name)
	}
	// ToUpper would make all invalid bytes alike.
	folded := []byte(name)
	for i, b := range folded {
		if 'a' <= b && b <= 'z' {
			folded[i] = b - 'a' + 'A'
		}
	}
	return string(folded)
}

func isHostName(name string) bool {
	return name != "" && name != "." && name != ".." && len(name) <= maxHostName && !strings.ContainsAny(name, "/\x00")
}

// splitName takes LIBRARY/FILE apart.
func splitName(name string) (library, file string, err error) {
	library, file, _ = strings.Cut(name, "/")
	if !isHostName(library) || !isHostName(file) {
		return "", "", ErrSpec.Withf(name, "a file is named LIBRARY/FILE, with up to %d bytes in each part", maxHostName)
	}
	return library, file, nil
}

// vsNameFor returns a legal VS name for a host name, unique in its folder.
func vsNameFor(name string, id uint32, folder map[string]*entry) string {
	if isVSName(name, nameLength) {
		return strings.ToUpper(name)
	}
	stem := strings.ToUpper(strings.Map(func(r rune) rune {
		if isVSCharacter(r) {
			return r
		}
		return -1
	}, name))
	// The $ keeps it clear of the names that people choose.
	for n := uint64(id); ; n++ {
		suffix := strings.ToUpper(strconv.FormatUint(n, 36))
		suffix = "$" + strings.Repeat("0", max(3-len(suffix), 0)) + suffix
		if candidate := stem[:min(len(stem), nameLength-len(suffix))] + suffix; folder[candidate] == nil {
			return candidate
		}
	}
}
