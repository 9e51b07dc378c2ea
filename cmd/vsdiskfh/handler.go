//go:build cobol

// Command vsdiskfh is an external file handler (EXTFH, FCD3) that keeps a GnuCOBOL
// program's files on a simulated disk. It is a C shared library; the script vscobc
// builds it and links programs with it.
//
//	verbs.c     a program's verbs, as calls with an FCD
//	sort.c      SORT and MERGE with USING and GIVING, as those verbs
//	process.c   the entry point, and the end of the run
//	fcd.go      the fields of an FCD
//	handler.go  an FCD, as a call of package cobol, which has all the behaviour
//
// Like libcob, it is for one thread at a time.
package main

// #cgo LDFLAGS: -lcob
// #include "handler.h"
import "C"

import (
	"iter"
	"os"
	"runtime/cgo"
	"sync"
	"unsafe"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/cobol"
)

func main() {}

var session = sync.OnceValue(func() *cobol.Session {
	return cobol.NewSession(cobol.Environment{Getenv: getenv, Log: os.Stderr})
})

// getenv sees what the program has set, which Go's copy of the environment does not.
func getenv(name string) string {
	text := C.CString(name)
	defer C.free(unsafe.Pointer(text))
	return C.GoString(C.getenv(text))
}

var (
	openModes = map[C.int]blockio.Mode{
		C.OP_OPEN_INPUT: blockio.Input, C.OP_OPEN_OUTPUT: blockio.Output, C.OP_OPEN_IO: blockio.IO, C.OP_OPEN_EXTEND: blockio.Extend,
		C.OP_OPEN_INPUT_NOREWIND: blockio.Input, C.OP_OPEN_OUTPUT_NOREWIND: blockio.Output,
	}
	closings = map[C.int]cobol.Closing{
		C.OP_CLOSE: cobol.Normal, C.OP_CLOSE_LOCK: cobol.WithLock, C.OP_CLOSE_NO_REWIND: cobol.NoRewind,
		C.OP_CLOSE_NOREWIND: cobol.NoRewind, C.OP_CLOSE_REEL: cobol.Reel, C.OP_CLOSE_REMOVE: cobol.Reel,
	}
	relations = map[C.int]cobol.Relation{
		C.OP_START_EQ: cobol.Equal, C.OP_START_EQ_ANY: cobol.Equal, C.OP_START_GT: cobol.Greater, C.OP_START_GE: cobol.NotLess,
		C.OP_START_LT: cobol.Less, C.OP_START_LE: cobol.NotGreater, C.OP_START_FI: cobol.First, C.OP_START_LA: cobol.Last,
	}
)

// vsdiskPerform returns the status of an operation, or ON_HOST.
//
//export vsdiskPerform
func vsdiskPerform(operation C.int, fcd *C.FCD3) C.int {
	if operation == C.OP_COMMIT {
		session().Commit()
		return 0
	}
	file := fileOf(fcd)
	status := perform(operation, fcd, file)
	if file.Idle() {
		vsdiskForget(fcd)
	}
	return C.int(status)
}

func perform(operation C.int, fcd *C.FCD3, file *cobol.File) (status cobol.Status) {
	area := areaOf(fcd)
	switch operation {
	case C.OP_READ_SEQ, C.OP_READ_SEQ_NO_LOCK, C.OP_READ_SEQ_LOCK, C.OP_READ_SEQ_KEPT_LOCK:
		status = file.ReadNext(&area)
	case C.OP_READ_PREV, C.OP_READ_PREV_NO_LOCK, C.OP_READ_PREV_LOCK, C.OP_READ_PREV_KEPT_LOCK:
		status = file.ReadPrevious(&area)
	case C.OP_READ_RAN, C.OP_READ_RAN_NO_LOCK, C.OP_READ_RAN_LOCK, C.OP_READ_RAN_KEPT_LOCK:
		status = file.Read(&area)
	case C.OP_WRITE:
		status = file.Write(&area)
	case C.OP_REWRITE:
		return file.Rewrite(&area)
	case C.OP_DELETE:
		return file.Delete(&area)
	case C.OP_DELETE_FILE:
		return file.Remove(selectOf(fcd))
	case C.OP_UNLOCK, C.OP_UNLOCK_REC, C.OP_ROLLBACK:
		return cobol.OK // the run has the image to itself, and no transactions
	default:
		if relation, ok := relations[operation]; ok {
			return file.Start(&area, relation)
		}
		if mode, ok := openModes[operation]; ok {
			return file.Open(selectOf(fcd), mode)
		}
		if how, ok := closings[operation]; ok {
			return file.Close(how)
		}
		return cobol.NotAvailable
	}
	if status.Succeeded() {
		setNumber(fcd.curRecLen[:], area.Length)
		setNumber(fcd.relKey[:], area.Number)
	}
	return status
}

func fileOf(fcd *C.FCD3) *cobol.File {
	handle := handleOf(fcd)
	if *handle == 0 {
		*handle = uintptr(cgo.NewHandle(session().NewFile()))
	}
	return cgo.Handle(*handle).Value().(*cobol.File)
}

// vsdiskForget drops what is known of an FCD whose file is closed.
//
//export vsdiskForget
func vsdiskForget(fcd *C.FCD3) {
	if handle := handleOf(fcd); *handle != 0 {
		cgo.Handle(*handle).Delete()
		*handle = 0
	}
}

// vsdiskMoveToHost leaves a print file open on the host, with the records that it had on the volume.
//
//export vsdiskMoveToHost
func vsdiskMoveToHost(fcd *C.FCD3, host *C.cob_file) C.int {
	return C.int(fileOf(fcd).MoveToHost(func(records iter.Seq[[]byte]) cobol.Status {
		if status := cobol.Status(C.vsdisk_open_on_host(host)); !status.Succeeded() {
			return status
		}
		for record := range records {
			data := C.CBytes(record)
			status := cobol.Status(C.vsdisk_write_on_host(host, data, C.size_t(len(record))))
			if C.free(data); !status.Succeeded() {
				return status
			}
		}
		return cobol.OK
	}))
}

// vsdiskFinish closes all files and the image, and returns 0 if all was stored.
//
//export vsdiskFinish
func vsdiskFinish() C.int {
	if session().Close() {
		return 0
	}
	return 1
}
