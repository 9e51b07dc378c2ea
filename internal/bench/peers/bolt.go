package main

import (
	"errors"
	"path/filepath"
	"time"

	bolt "go.etcd.io/bbolt"
)

var bucketName = []byte("records")

// boltStore is mapped at full size from the start, and keeps no free list on disk.
type boltStore struct{ db *bolt.DB }

func openBolt(dir string, s settings) (store, error) {
	db, err := bolt.Open(filepath.Join(dir, "bolt.db"), 0o600, &bolt.Options{
		InitialMmapSize: s.records * 1000, NoFreelistSync: true, FreelistType: bolt.FreelistMapType,
	})
	if err != nil {
		return nil, err
	}
	return boltStore{db}, db.Update(func(tx *bolt.Tx) error {
		_, err := tx.CreateBucket(bucketName)
		return err
	})
}

func (b boltStore) write(keys []byte, every int, deadline time.Time, fill float64, updated bool) (int, error) {
	var tx *bolt.Tx
	var bucket *bolt.Bucket
	return inBatches(keys, every, deadline, updated, func(key, value []byte) (err error) {
		if tx == nil {
			if tx, err = b.db.Begin(true); err != nil {
				return err
			}
			bucket = tx.Bucket(bucketName)
			bucket.FillPercent = fill
		}
		return bucket.Put(key, value)
	}, func() error {
		defer func() { tx = nil }()
		return tx.Commit()
	})
}

func (b boltStore) load(keys []byte) (int, error) {
	return b.write(keys, len(keys), time.Now().Add(time.Hour), 1, false)
}

func (b boltStore) insert(keys []byte, every int, deadline time.Time) (int, error) {
	return b.write(keys, every, deadline, bolt.DefaultFillPercent, false)
}

func (b boltStore) update(keys []byte, every int, deadline time.Time) (int, error) {
	return b.write(keys, every, deadline, 1, true)
}

func (b boltStore) read(keys []byte) (done int, err error) {
	err = b.db.View(func(tx *bolt.Tx) error {
		cursor, buf := tx.Bucket(bucketName).Cursor(), make([]byte, valueSize)
		for ; len(keys) > 0; keys, done = keys[keySize:], done+1 {
			if _, value := cursor.Seek(keys[:keySize]); copy(buf, value) != valueSize {
				return errors.New("a key is missing")
			}
		}
		return nil
	})
	return done, err
}

func (b boltStore) scan() (done int, err error) {
	err = b.db.View(func(tx *bolt.Tx) error {
		cursor := tx.Bucket(bucketName).Cursor()
		for key, value := cursor.First(); key != nil; key, value = cursor.Next() {
			if value[valueSize-1] != 0 {
				done++
			}
		}
		return nil
	})
	return done, err
}

func (b boltStore) close() error { return b.db.Close() }
