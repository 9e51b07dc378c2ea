package ram_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/internal/testvol"
	"github.com/vsdisk/vsdisk/ram"
)

const (
	tellers        = 8
	accounts       = 6
	openingBalance = 1000
)

func accountKey(n int) []byte { return fmt.Appendf(nil, "%02d", n) }

// account makes a record whose length changes with its balance, so that blocks split
// and empty under the tasks. The balance is an alternate key too.
func account(n, balance int) []byte {
	return fmt.Appendf(accountKey(n), "%08d%*s", balance, max(balance, -balance)%9*200, "")
}

func balanceOf(record []byte) int {
	balance, _ := strconv.Atoi(string(record[2:10]))
	return balance
}

func openBank(t *testing.T, volume *blockio.Volume) *blockio.Volume {
	var records [][]byte
	for n := range accounts {
		records = append(records, account(n, openingBalance))
	}
	storeFixture(t, volume, fixtureFile, ram.Spec{
		Org: ram.Indexed, RecordSize: 2000, Variable: true, Key: ram.Key{Len: 2}, Alternates: []ram.Key{{Pos: 2, Len: 8, Duplicates: true}},
	}, records...)
	return volume
}

func balances(t *testing.T, volume *blockio.Volume, mode ram.Mode) (all []int) {
	f := openFixture(t, volume, mode, ram.Options{})
	for _, record := range recordsOf(t, f) {
		all = append(all, balanceOf(record))
	}
	require.NoError(t, f.Close())
	soundBlocks(t, volume)
	return all
}

type teller struct {
	*ram.File
	task   *ram.Task
	id     int
	random *rand.Rand
}

func newTeller(t *testing.T, volume *blockio.Volume, id int) *teller {
	task := ram.NewTask(fmt.Sprint("teller", id))
	// The timeout turns a hang into a failure.
	f := openFixture(t, volume, ram.Shared, ram.Options{Task: task, Timeout: time.Minute})
	return &teller{f, task, id, rand.New(rand.NewPCG(1, uint64(id)))}
}

func runTellers(t *testing.T, volume *blockio.Volume, work func(*teller) error) {
	var group sync.WaitGroup
	for id := range tellers {
		teller := newTeller(t, volume, id)
		group.Go(func() {
			assert.NoError(t, work(teller))
			assert.NoError(t, teller.Close())
		})
	}
	group.Wait()
}

func (t *teller) add(n, amount int) error {
	record, err := t.ReadKeyed(nil, accountKey(n), ram.Hold)
	if err != nil {
		return err
	}
	runtime.Gosched()
	return t.Rewrite(account(n, balanceOf(record)+amount))
}

// runTransfers has each task make transfers, and expects exactly those that move says were kept.
func runTransfers(t *testing.T, move func(t *teller, from, to, amount int) (kept bool, err error)) {
	volume := openBank(t, testvol.New(t))
	var changes [accounts]atomic.Int64
	runTellers(t, volume, func(teller *teller) error {
		for range 60 {
			pair, amount := teller.random.Perm(accounts), teller.random.IntN(50)
			kept, err := move(teller, pair[0], pair[1], amount)
			if err != nil {
				return err
			}
			if kept {
				changes[pair[0]].Add(int64(-amount))
				changes[pair[1]].Add(int64(amount))
			}
		}
		return nil
	})
	total := 0
	for n, balance := range balances(t, testvol.Remount(t, volume), ram.Input) {
		assert.Equal(t, openingBalance+int(changes[n].Load()), balance)
		total += balance
	}
	assert.Equal(t, accounts*openingBalance, total)
}

func TestTransfersUnderAListOfHolds(t *testing.T) {
	runTransfers(t, func(teller *teller, from, to, amount int) (bool, error) {
		return true, errors.Join(
			teller.HoldKey(accountKey(from), ram.List), teller.HoldKey(accountKey(to)),
			teller.add(from, -amount), teller.add(to, amount), teller.Release(),
			teller.audit(),
		)
	})
}

// audit sees that no transfer is half made while the file is held for retrieval.
func (t *teller) audit() error {
	if t.random.IntN(8) > 0 {
		return nil
	}
	if err := errors.Join(t.HoldFile(ram.Retrieval), t.StartKey(ram.GreaterOrEqual, accountKey(0))); err != nil {
		return err
	}
	total := 0
	for record, err := range t.All() {
		if err != nil {
			return err
		}
		total += balanceOf(record)
	}
	if total != accounts*openingBalance {
		return fmt.Errorf("an audit found %d", total)
	}
	return t.Release()
}

func TestTransfersInTransactions(t *testing.T) {
	runTransfers(t, func(teller *teller, from, to, amount int) (bool, error) {
		err := errors.Join(teller.audit(), teller.task.Begin(), teller.add(from, -amount))
		if err == nil {
			err = teller.add(to, amount)
		}
		switch {
		case errors.Is(err, ram.ErrDeadlock):
			return false, nil
		case err != nil:
			return false, err
		case amount%5 == 0:
			return false, teller.task.Rollback()
		}
		return true, teller.task.Commit()
	})
}

func TestSharedHistoryIsLinearizable(t *testing.T) {
	type call struct {
		verb        string
		key, number int
	}
	const absent = -1
	// Every call returns what the key had before it.
	model := porcupine.Model{
		Init: func() any { return [3]int{openingBalance, openingBalance, openingBalance} },
		Step: func(state, input, output any) (bool, any) {
			all, c := state.([3]int), input.(call)
			before := all[c.key]
			switch {
			case c.verb == "write" && before != absent:
				return output == ram.ErrDuplicate, all
			case c.verb == "write":
				all[c.key] = c.number
			case c.verb == "add" && before != absent:
				all[c.key] += c.number
			case c.verb == "delete":
				all[c.key] = absent
			}
			return output == before, all
		},
	}
	perform := func(teller *teller, c call) (any, error) {
		if c.verb == "write" {
			err := teller.Write(account(c.key, c.number))
			if errors.Is(err, ram.ErrDuplicate) {
				return ram.ErrDuplicate, nil
			}
			return absent, err
		}
		var modifiers []ram.Modifier
		if c.verb != "read" {
			modifiers = append(modifiers, ram.Hold)
		}
		record, err := teller.ReadKeyed(nil, accountKey(c.key), modifiers...)
		if errors.Is(err, ram.ErrNotFound) {
			return absent, nil
		} else if err != nil {
			return nil, err
		}
		switch runtime.Gosched(); c.verb {
		case "add":
			err = teller.Rewrite(account(c.key, balanceOf(record)+c.number))
		case "delete":
			err = teller.Delete()
		}
		return balanceOf(record), err
	}
	var clock atomic.Int64
	var histories [tellers][]porcupine.Operation
	runTellers(t, openBank(t, testvol.New(t)), func(teller *teller) error {
		verbs := []string{"read", "add", "add", "write", "delete"}
		for range 100 {
			c := call{verbs[teller.random.IntN(len(verbs))], teller.random.IntN(3), teller.random.IntN(999)}
			began := clock.Add(1)
			output, err := perform(teller, c)
			if err != nil {
				return err
			}
			histories[teller.id] = append(histories[teller.id],
				porcupine.Operation{ClientId: teller.id, Input: c, Call: began, Output: output, Return: clock.Add(1)})
		}
		return nil
	})
	var history []porcupine.Operation
	for _, one := range histories {
		history = append(history, one...)
	}
	assert.True(t, porcupine.CheckOperations(model, history))
}

func TestDeadlockRollsBackExactlyOneTask(t *testing.T) {
	volume := openBank(t, testvol.New(t))
	var ready, group sync.WaitGroup
	var results [accounts]error
	ready.Add(accounts)
	for n := range accounts { // each takes its own account, and then wants the next one's
		teller := newTeller(t, volume, n)
		group.Go(func() {
			assert.NoError(t, errors.Join(teller.task.Begin(), teller.add(n, -1)))
			ready.Done()
			ready.Wait()
			if results[n] = teller.add((n+1)%accounts, 1); results[n] == nil {
				assert.NoError(t, teller.task.Commit())
			}
			assert.False(t, teller.task.InTransaction())
		})
	}
	group.Wait()
	want, victims := make([]int, accounts), 0
	for n, err := range results {
		if want[n] += openingBalance; err != nil {
			assert.EqualValues(t, 87, ram.StatusOf(err))
			victims++
		} else {
			want[n]--
			want[(n+1)%accounts]++
		}
	}
	assert.Equal(t, 1, victims)
	assert.Equal(t, want, balances(t, volume, ram.Shared))
}

func TestContextEndsAWait(t *testing.T) {
	volume := openBank(t, testvol.New(t))
	holder, waiter := newTeller(t, volume, 1), newTeller(t, volume, 2)
	require.NoError(t, holder.HoldFile())
	ctx, cancel := context.WithCancel(t.Context())
	waiter.SetContext(ctx)
	go func() {
		for !waiter.task.Waiting() {
			runtime.Gosched()
		}
		cancel()
	}()
	err := waiter.add(0, 1)
	assert.ErrorIs(t, err, ram.ErrTimeout)
	assert.ErrorIs(t, err, context.Canceled)
	held, ok := errors.AsType[*ram.HeldError](err)
	require.True(t, ok)
	assert.Equal(t, "teller1", held.Holder)

	require.NoError(t, holder.Release())
	holder.SetTimeout(ram.NoWait)
	assert.NoError(t, holder.HoldFile(), "the task that gave up is granted nothing later")
}
