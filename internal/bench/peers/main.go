// Command peers compares the host speed of vsdisk's indexed file with bbolt, LMDB
// and Berkeley DB. It is a module of its own, so that vsdisk needs no cgo.
//
// Every store keeps its file on disk and syncs each commit. vsdisk runs with its
// timing model on. The stores take turns within each round, and a figure is the
// median of the rounds. It needs Debian's liblmdb-dev and libdb-dev.
package main

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
)

// A record is 100 bytes, of which the first 10 are the key. The peers store the other 90 as the value.
const (
	keySize   = 10
	valueSize = 90
)

// A store does whole phases, so that a C store's loops stay in C. Keys lie one after
// another. A phase that writes commits after every so many keys and at its end, and
// may stop at the deadline. Each returns how many records it has handled.
type store interface {
	load(keys []byte) (int, error) // sorted, into an empty store
	insert(keys []byte, every int, deadline time.Time) (int, error)
	update(keys []byte, every int, deadline time.Time) (int, error)
	read(keys []byte) (int, error) // copies each record out
	scan() (int, error)            // looks at each record
	close() error
}

type settings struct {
	records, memory, rounds int
	limit                   time.Duration
	dir                     string
	phases, stores          []string
}

var openers = map[string]func(dir string, s settings) (store, error){
	"vsdisk": openVsdisk, "bbolt": openBolt, "lmdb": openLMDB, "berkeleydb": openBerkeley,
}

type phase struct {
	name  string
	empty bool // it starts from an empty store; the others from the one that sorted-load left
	run   func(store, time.Time) (int, error)
}

func phases(records int) []phase {
	sorted, shuffled := make([]byte, 0, records*keySize), make([]byte, 0, records*keySize)
	for i, n := range rand.New(rand.NewPCG(1, 2)).Perm(records) {
		sorted, shuffled = fmt.Appendf(sorted, "%010d", i), fmt.Appendf(shuffled, "%010d", n)
	}
	fifth := records / 5 * keySize
	return []phase{
		{"sorted-load", true, func(s store, _ time.Time) (int, error) { return s.load(sorted) }},
		{"keyed-read", false, func(s store, _ time.Time) (int, error) { return s.read(shuffled) }},
		{"scan", false, func(s store, _ time.Time) (int, error) {
			const passes = 10 // one is too short to time
			for range passes {
				if done, err := s.scan(); done != records {
					return 0, err
				}
			}
			return passes * records, nil
		}},
		{"update", false, func(s store, end time.Time) (int, error) { return s.update(shuffled[:fifth], records, end) }},
		{"update-1000", false, func(s store, end time.Time) (int, error) { return s.update(shuffled[fifth:2*fifth], 1000, end) }},
		{"single-commit", false, func(s store, end time.Time) (int, error) {
			return s.update(shuffled[2*fifth:][:min(fifth, 3000*keySize)], 1, end)
		}},
		{"random-insert", true, func(s store, end time.Time) (int, error) { return s.insert(shuffled, records, end) }},
		{"random-insert-1000", true, func(s store, end time.Time) (int, error) { return s.insert(shuffled, 1000, end) }},
	}
}

// rates are records a second, by phase and store, one for each round.
type rates map[[2]string][]float64

func (r rates) median(phase, store string) float64 {
	all := slices.Sorted(slices.Values(r[[2]string{phase, store}]))
	return all[len(all)/2]
}

// round runs one store through the phases.
func round(name string, all []phase, s settings, results rates) (err error) {
	var db store
	dir := ""
	discard := func() error {
		if db == nil {
			return nil
		}
		defer func() { db = nil }()
		return errors.Join(db.close(), os.RemoveAll(dir))
	}
	defer func() { err = errors.Join(err, discard()) }()
	for i, p := range all {
		needed := i == 0 && slices.ContainsFunc(all, func(q phase) bool { return !q.empty && slices.Contains(s.phases, q.name) })
		if !needed && !slices.Contains(s.phases, p.name) {
			continue
		}
		if p.empty {
			if err := discard(); err != nil {
				return err
			}
			if dir, err = os.MkdirTemp(s.dir, "peers-"); err != nil {
				return err
			}
			if db, err = openers[name](dir, s); err != nil {
				return err
			}
		}
		debug.FreeOSMemory()
		began := time.Now()
		done, err := p.run(db, began.Add(s.limit))
		took := time.Since(began)
		if err != nil || done == 0 {
			return fmt.Errorf("%s, %s: %d records done: %w", name, p.name, done, err)
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		log.Printf("%-10s %-18s %8d records in %6.2f s, %6.0f ns each; Go heap %d MiB",
			name, p.name, done, took.Seconds(), float64(took)/float64(done), memory.HeapInuse>>20)
		results[[2]string{p.name, name}] = append(results[[2]string{p.name, name}], float64(done)/took.Seconds())
	}
	return nil
}

func report(s settings, results rates, asJSON bool) error {
	type row struct {
		Phase    string  `json:"phase"`
		Peer     string  `json:"peer"`
		Ratio    float64 `json:"ratio"`
		Rate     float64 `json:"rate"`
		PeerRate float64 `json:"peer_rate"`
	}
	rows := []row{}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "thousands a second (ratio)\t"+strings.Join(s.stores, "\t"))
	for _, phase := range s.phases {
		ours := results.median(phase, s.stores[0])
		fmt.Fprintf(table, "%s\t%.1f", phase, ours/1000)
		for _, peer := range s.stores[1:] {
			theirs := results.median(phase, peer)
			rows = append(rows, row{phase, peer, ours / theirs, ours, theirs})
			fmt.Fprintf(table, "\t%.1f (%.2f)", theirs/1000, ours/theirs)
		}
		fmt.Fprintln(table)
	}
	if asJSON {
		return json.NewEncoder(os.Stdout).Encode(rows)
	}
	return table.Flush()
}

func main() {
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	var s settings
	flag.IntVar(&s.records, "records", 1_000_000, "how many records")
	flag.IntVar(&s.memory, "memory", 256, "MiB of cache, for the stores that have one")
	flag.IntVar(&s.rounds, "rounds", 3, "how many rounds")
	flag.DurationVar(&s.limit, "limit", 6*time.Second, "stop a phase of inserts or updates after this long, and take its rate so far")
	flag.StringVar(&s.dir, "dir", "", "where the stores' files go (default: the temporary folder)")
	only := flag.String("phases", "", "only these phases, with commas")
	stores := flag.String("stores", "vsdisk,bbolt,lmdb,berkeleydb", "the stores; ratios are of the first")
	asJSON := flag.Bool("json", false, "print JSON")
	profile := flag.String("cpuprofile", "", "write a CPU profile to this file")
	flag.Parse()
	if s.records < 10 || s.rounds < 1 || s.memory < 1 {
		return errors.New("-records is at least 10, and -rounds and -memory at least 1")
	}
	s.memory, s.stores = s.memory<<20, strings.Split(*stores, ",")
	all := phases(s.records)
	for _, p := range all {
		if *only == "" || slices.Contains(strings.Split(*only, ","), p.name) {
			s.phases = append(s.phases, p.name)
		}
	}
	if len(s.phases) == 0 || slices.ContainsFunc(s.stores, func(name string) bool { return openers[name] == nil }) {
		return errors.New("-phases or -stores names something unknown")
	}
	if *profile != "" {
		file, err := os.Create(*profile)
		if err == nil {
			err = pprof.StartCPUProfile(file)
		}
		if err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	results := rates{}
	for range s.rounds {
		for _, name := range s.stores {
			if err := round(name, all, s, results); err != nil {
				return err
			}
		}
	}
	return report(s, results, *asJSON)
}

// inBatches gives a Go store's phases their commits and their deadline.
func inBatches(keys []byte, every int, deadline time.Time, updated bool, put func(key, value []byte) error, commit func() error) (done int, err error) {
	letters := values(updated)
	for len(keys) > 0 && (done%min(every, 1024) != 0 || time.Now().Before(deadline)) {
		if err := put(keys[:keySize], letters[done%valuePool:][:valueSize]); err != nil {
			return done, err
		}
		if keys, done = keys[keySize:], done+1; done%every == 0 {
			if err := commit(); err != nil {
				return done, err
			}
		}
	}
	if done%every != 0 {
		err = commit()
	}
	return done, err
}

// The value of a phase's nth record begins at byte n%valuePool of random letters, so
// that neighbours differ. Those of updates are capitals, so that every byte changes.
const valuePool = 4096

func values(updated bool) []byte {
	letters, random := make([]byte, valuePool+valueSize), rand.New(rand.NewPCG(3, 4))
	for i := range letters {
		if letters[i] = 'a' + byte(random.IntN(26)); updated {
			letters[i] -= 'a' - 'A'
		}
	}
	return letters
}
