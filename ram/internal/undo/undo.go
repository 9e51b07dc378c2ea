// Package undo is the layout of a transaction's journal: a stack of before-images
// that runs on from block to block. The label's count of bytes is its top.
//
//	| data | file name | name length 2 | data length 2 | mask 2 | existed 1 |
//
// The fixed part comes last, because the stack is read backwards. Every function
// runs inside a request.
package undo

import (
	"encoding/binary"

	"github.com/vsdisk/vsdisk/blockio"
)

const trailerSize = 7

var be = binary.BigEndian

// An Entry says what a file had under a key before a change.
type Entry struct {
	File    string
	Existed bool
	Mask    uint16
	Data    []byte // the record, or if there was none, the key
}

func (e Entry) size() int64 { return int64(len(e.Data) + len(e.File) + trailerSize) }

// Push adds an entry.
func Push(journal *blockio.File, e Entry) error {
	data := append(append(make([]byte, 0, e.size()), e.Data...), e.File...)
	data = be.AppendUint16(be.AppendUint16(be.AppendUint16(data, uint16(len(e.File))), uint16(len(e.Data))), e.Mask)
	if data = append(data, 0); e.Existed {
		data[len(data)-1] = 1
	}
	top := journal.State().Bytes
	for len(data) > 0 {
		get := journal.Edit
		if top%blockio.BlockSize == 0 {
			get = journal.Overwrite
		}
		block, err := get(int(top/blockio.BlockSize), blockio.DataBlock)
		if err != nil {
			return err
		}
		n := copy(block[top%blockio.BlockSize:], data)
		data, top = data[n:], top+int64(n)
	}
	setTop(journal, top)
	return nil
}

func setTop(journal *blockio.File, top int64) {
	state := journal.Update()
	state.Bytes, state.UsedBlocks = top, int((top+blockio.BlockSize-1)/blockio.BlockSize)
}

// Top returns a copy of the latest entry, if there is one.
func Top(journal *blockio.File) (e Entry, ok bool, err error) {
	top := journal.State().Bytes
	if top == 0 {
		return e, false, nil
	}
	trailer, err := readBefore(journal, top, trailerSize)
	if err != nil {
		return e, false, err
	}
	name, data := int(be.Uint16(trailer)), int(be.Uint16(trailer[2:]))
	body, err := readBefore(journal, top-trailerSize, data+name)
	if err != nil {
		return e, false, err
	}
	return Entry{File: string(body[data:]), Existed: trailer[6] != 0, Mask: be.Uint16(trailer[4:]), Data: body[:data]}, true, nil
}

// Pop removes the entry that Top returned.
func Pop(journal *blockio.File, e Entry) { setTop(journal, journal.State().Bytes-e.size()) }

func readBefore(journal *blockio.File, end int64, length int) ([]byte, error) {
	if int64(length) > end {
		return nil, blockio.ErrFormat.Withf(journal.Name(), "an entry is longer than the journal")
	}
	data := make([]byte, length)
	for length > 0 {
		block, err := journal.Read(int((end-1)/blockio.BlockSize), blockio.DataBlock)
		if err != nil {
			return nil, err
		}
		block = block[:(end-1)%blockio.BlockSize+1]
		n := min(length, len(block))
		copy(data[length-n:], block[len(block)-n:])
		length, end = length-n, end-int64(n)
	}
	return data, nil
}
