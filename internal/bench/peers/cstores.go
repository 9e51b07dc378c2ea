package main

/*
#cgo CFLAGS: -O2
#cgo LDFLAGS: -llmdb -ldb
#include <stdlib.h>
#include "stores.h"
*/
import "C"

import (
	"fmt"
	"runtime"
	"time"
	"unsafe"
)

// A cStore is LMDB or Berkeley DB. Each phase is one call into C.
type cStore struct {
	writeAll, readAll func(C.struct_job, *C.int) C.long
	scanAll           func(*C.int) C.long
	release           func()
}

func openLMDB(dir string, s settings) (store, error) {
	path, code := C.CString(dir), C.int(0)
	defer C.free(unsafe.Pointer(path))
	db := C.lmdb_open(path, C.size_t(s.records)*1000+1<<20, &code)
	return cStore{
		func(job C.struct_job, code *C.int) C.long { return C.lmdb_write(db, job, code) },
		func(job C.struct_job, code *C.int) C.long { return C.lmdb_read(db, job, code) },
		func(code *C.int) C.long { return C.lmdb_scan(db, code) },
		func() { C.lmdb_close(db) },
	}, failure(code)
}

func openBerkeley(dir string, s settings) (store, error) {
	path, code := C.CString(dir), C.int(0)
	defer C.free(unsafe.Pointer(path))
	db := C.berkeley_open(path, C.size_t(s.memory), &code)
	return cStore{
		func(job C.struct_job, code *C.int) C.long { return C.berkeley_write(db, job, code) },
		func(job C.struct_job, code *C.int) C.long { return C.berkeley_read(db, job, code) },
		func(code *C.int) C.long { return C.berkeley_scan(db, code) },
		func() { C.berkeley_close(db) },
	}, failure(code)
}

func failure(code C.int) error {
	if code != 0 {
		return fmt.Errorf("the store's error code is %d", code)
	}
	return nil
}

func call(phase func(C.struct_job, *C.int) C.long, keys []byte, every int, deadline time.Time, how C.enum_how) (int, error) {
	value := values(how == C.UPDATE)
	var pins runtime.Pinner
	defer pins.Unpin()
	pins.Pin(&keys[0])
	pins.Pin(&value[0])
	var code C.int
	done := phase(C.struct_job{
		keys: (*C.char)(unsafe.Pointer(&keys[0])), count: C.long(len(keys) / keySize), every: C.long(every),
		seconds: C.double(time.Until(deadline).Seconds()), value: (*C.char)(unsafe.Pointer(&value[0])), how: how,
	}, &code)
	return int(done), failure(code)
}

func (s cStore) load(keys []byte) (int, error) {
	return call(s.writeAll, keys, len(keys), time.Now().Add(time.Hour), C.LOAD)
}

func (s cStore) insert(keys []byte, every int, deadline time.Time) (int, error) {
	return call(s.writeAll, keys, every, deadline, C.INSERT)
}

func (s cStore) update(keys []byte, every int, deadline time.Time) (int, error) {
	return call(s.writeAll, keys, every, deadline, C.UPDATE)
}

func (s cStore) read(keys []byte) (int, error) { return call(s.readAll, keys, 1, time.Now(), C.LOAD) }

func (s cStore) scan() (int, error) {
	var code C.int
	done := s.scanAll(&code)
	return int(done), failure(code)
}

func (s cStore) close() error { s.release(); return nil }
