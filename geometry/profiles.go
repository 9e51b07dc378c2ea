package geometry

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

//go:embed disks/*.json
var diskFiles embed.FS

const maxProfileBytes = 256 << 10

// Disks returns the built-in profiles in order of name. The caller may change them.
func Disks() []Disk {
	var disks []Disk
	for _, name := range diskNames() {
		d, err := LookupDisk(name)
		if err != nil {
			panic(err) // a fault in the build, which the tests catch
		}
		disks = append(disks, d)
	}
	return disks
}

// LookupDisk returns the built-in profile of that name, in any letter case.
func LookupDisk(name string) (Disk, error) {
	data, err := diskFiles.ReadFile("disks/" + strings.ToLower(name) + ".json")
	if err != nil {
		return Disk{}, fmt.Errorf("no drive is named %q; the drives are %s", name, strings.Join(diskNames(), ", "))
	}
	return ParseDisk(data)
}

func diskNames() []string {
	files, _ := diskFiles.ReadDir("disks") // embedded, so it cannot fail
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = strings.TrimSuffix(f.Name(), ".json")
	}
	return names
}

// ParseDisk reads and validates a profile: JSON in UTF-8, or in UTF-16 with a
// byte order mark. A field that is unknown or given twice is an error.
func ParseDisk(data []byte) (Disk, error) {
	if len(data) > maxProfileBytes {
		return Disk{}, fmt.Errorf("drive profile: larger than %d KiB, so it is not a profile", maxProfileBytes>>10)
	}
	data, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return Disk{}, fmt.Errorf("drive profile: %w", err)
	}
	var d Disk
	if err := json.Unmarshal(data, &d); err != nil {
		return Disk{}, fmt.Errorf("drive profile: %w", explainJSON(data, err))
	}
	tokens := json.NewDecoder(bytes.NewReader(data))
	if err := checkFieldNames(tokens, reflect.TypeFor[Disk]()); err != nil {
		return Disk{}, fmt.Errorf("drive profile: line %d: %w", lineAt(data, tokens.InputOffset()), err)
	}
	if err := d.Validate(); err != nil {
		return Disk{}, err
	}
	return d, nil
}

func lineAt(data []byte, offset int64) int {
	return 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte("\n"))
}

// explainJSON restates a decoder's error with a line number and no Go types.
func explainJSON(data []byte, err error) error {
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: not JSON: %w", lineAt(data, e.Offset), err)
	}
	e, ok := errors.AsType[*json.UnmarshalTypeError](err)
	if !ok {
		return err
	}
	field := e.Field
	if field == "" {
		field = "the profile"
	}
	want := map[reflect.Kind]string{
		reflect.Int: "a whole number", reflect.Float64: "a number", reflect.String: "text in quotes",
		reflect.Bool: "true or false", reflect.Slice: "a list in [ ]", reflect.Struct: "an object in { }",
	}[e.Type.Kind()]
	return fmt.Errorf("line %d: %s must be %s", lineAt(data, e.Offset), field, want)
}

// checkFieldNames walks one JSON value that is known to fit the type. The
// decoder alone would let the last of two equal names win, and cannot say where
// an unknown name stands or what might stand there.
func checkFieldNames(tokens *json.Decoder, t reflect.Type) error {
	open, err := tokens.Token()
	if _, nested := open.(json.Delim); !nested {
		return err
	}
	if open == json.Delim('[') {
		for err == nil && tokens.More() {
			err = checkFieldNames(tokens, t.Elem())
		}
	} else {
		err = checkObject(tokens, t)
	}
	if err != nil {
		return err
	}
	_, err = tokens.Token()
	return err
}

func checkObject(tokens *json.Decoder, t reflect.Type) error {
	var names []string
	types := map[string]reflect.Type{}
	for f := range t.Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		names, types[name] = append(names, name), f.Type
	}
	for tokens.More() {
		key, err := tokens.Token()
		if err != nil {
			return err
		}
		name, _ := key.(string)
		fieldType, known := types[name]
		if !known {
			return fmt.Errorf("unknown field %.40q; the fields here are %s", name, strings.Join(names, ", "))
		}
		if fieldType == nil {
			return fmt.Errorf("%s is given twice", name)
		}
		types[name] = nil
		if err := checkFieldNames(tokens, fieldType); err != nil {
			return err
		}
	}
	return nil
}
