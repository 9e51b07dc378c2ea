package cobol

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"path"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
)

const (
	defaultLibrary = "COBOL"
	longestName    = 255
)

// resolve lets the environment stand in for a name, or for its first folder, as GnuCOBOL does.
func resolve(assign string, getenv func(string) string) string {
	name := strings.ReplaceAll(strings.TrimRight(assign, " \x00"), `\`, "/")
	head, _, _ := strings.Cut(name, "/")
	variable := strings.TrimPrefix(head, "$")
	if variable == "" {
		return name
	}
	if value := cmp.Or(getenv("DD_"+variable), getenv("dd_"+variable), getenv(variable)); value != "" {
		return value + name[len(head):]
	}
	return name
}

// volumeName makes LIBRARY/FILE of a host path. All its folders go into the library's
// name, so that files which the host tells apart stay apart.
func volumeName(hostPath string) string {
	folder, file := path.Split(path.Clean(hostPath))
	library := strings.ReplaceAll(strings.TrimSuffix(folder, "/"), "/", "+")
	switch folder {
	case "":
		library = defaultLibrary
	case "/", "../":
		library += "+"
	}
	return blockio.UpperName(shorten(library) + "/" + shorten(file))
}

func shorten(name string) string {
	if len(name) <= longestName {
		return name
	}
	digest := fmt.Sprintf("~%.8x", sha256.Sum256([]byte(name)))
	return strings.ToValidUTF8(name[:longestName-len(digest)], "") + digest
}

// hostFile returns what the host has where GnuCOBOL would look for a name, or nil.
func hostFile(name string, getenv func(string) string) os.FileInfo {
	if !path.IsAbs(name) {
		name = path.Join(getenv("COB_FILE_PATH"), name)
	}
	info, err := os.Stat(name)
	if err != nil || info.IsDir() {
		return nil
	}
	return info
}

// isStream reports a device or a pipe. The standard streams count even when they are redirected to files.
func isStream(name string, info os.FileInfo) bool {
	return info != nil && !info.Mode().IsRegular() || strings.HasPrefix(name, "/dev/std") || strings.HasPrefix(name, "/dev/fd/")
}
