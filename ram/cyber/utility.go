package cyber

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/ram/cyber/internal/fit"
)

// A Plan describes an indexed sequential file to Estimate.
type Plan struct {
	Records, KeyLength        int // NR and KS
	MaxRecord, MinRecord      int // MR and MI, in characters
	Levels, BlockingFactor    int // NL and BF
	IndexPadding, DataPadding int // PI and PD, in percent
}

// A Sizing is what Estimate suggests, in words of 10 characters.
type Sizing struct {
	IndexBlock, DataBlock int
	Random, Sequential    Buffer
}

// A Buffer is the memory for one way of access.
type Buffer struct{ Minimum, Suggested int }

// Estimate is the ESTMATE utility. The manual gives no formulas; these are fitted to its one example.
func Estimate(p Plan) (Sizing, error) {
	for _, field := range []struct {
		name             string
		value, low, high int
	}{
		{"NR", p.Records, 1, math.MaxInt32}, {"KS", p.KeyLength, 1, fit.LongestKey},
		{"MR", p.MaxRecord, 1, LongestRecord}, {"MI", p.MinRecord, 1, p.MaxRecord},
		{"NL", p.Levels, 1, fit.MaxLevels}, {"BF", p.BlockingFactor, 1, fit.LargestBlock},
		{"PI", p.IndexPadding, 0, 99}, {"PD", p.DataPadding, 0, 99},
	} {
		if field.value < field.low || field.value > field.high {
			return Sizing{}, blockio.ErrSpec.Withf("", "%s is %d to %d, not %d", field.name, field.low, field.high, field.value)
		}
	}
	const header = fit.Header / fit.Word
	entry, longest := fit.Entry(p.KeyLength)/fit.Word, fit.Words(p.MaxRecord)
	padded := func(words, padding int) int {
		return fit.RoundBlock((words*100+99-padding)/(100-padding)*fit.Word) / fit.Word
	}
	average := (fit.Words(p.MinRecord) + longest) / 2
	data := padded(header+max(p.BlockingFactor*(average+entry), longest+entry), p.DataPadding)
	index := padded(header+entry*fit.FanOut(float64(p.Records)/float64(p.BlockingFactor), p.Levels), p.IndexPadding)
	if most := fit.LargestBlock / fit.Word; max(data, index) > most {
		return Sizing{}, blockio.ErrSpec.Withf("", "a block would have %d words, and may have %d: lower BF or raise NL", max(data, index), most)
	}
	return Sizing{
		IndexBlock: index, DataBlock: data,
		Random:     Buffer{data + p.Levels*index + 44, 2*data + (p.Levels+2)*index + 57},
		Sequential: Buffer{data + index + 29, 2*data + index + 31},
	}, nil
}

// Load is the CREATE utility. It makes a direct file of some records, sorted by their home
// blocks so that each of those is written once. Without the attribute hmb, their number suits
// the records. If any record is refused, no file is made.
func Load(volume *blockio.Volume, name string, spec blockio.Spec, options Options, records iter.Seq2[[]byte, error]) error {
	if spec.Org = cmp.Or(spec.Org, Direct); spec.Org != Direct {
		return blockio.ErrSpec.Withf(name, "CREATE makes direct files only")
	}
	f, err := create(volume, name, spec, options)
	if err != nil {
		return err
	}
	if err = f.core.Format(); err == nil {
		err = f.core.Load(records)
	}
	if err != nil {
		return errors.Join(err, f.Abort())
	}
	return f.Close()
}

// A Trial is a way of hashing for AnalyzeKeys to try. A nil Hash is the default one.
type Trial struct {
	Hash       Hash
	HomeBlocks int
}

// A Distribution is how the keys fell in one trial.
type Distribution struct {
	Synonyms  []int   // the keys of each home block
	Deviation float64 // their standard deviation
	BadKeys   int     // hashed out of range, and not counted
	// Messages are the manual's, such as "ENTRY1 - BAD KEY ENCOUNTERED".
	Messages []string
	// Retired says that the trial was given up, when a block got more than 4095 keys.
	Retired bool
}

// AnalyzeKeys is the key analysis utility. It hashes the keys of some records in up to five
// ways. Of the spec it uses the key and the attribute code.
func AnalyzeKeys(spec blockio.Spec, trials []Trial, records iter.Seq2[[]byte, error]) ([]Distribution, error) {
	const mostTrials, mostSynonyms, mostBadKeys = 5, 4095, 25
	key := blockio.Key{Pos: spec.Key.Pos, Len: spec.Key.Len}
	t, err := fit.Parse("", blockio.Spec{Org: Direct, RecordSize: max(key.End(), 1), Key: key, Attributes: map[string]string{"code": spec.Attributes["code"]}})
	if err != nil {
		return nil, err
	}
	if len(trials) < 1 || len(trials) > mostTrials {
		return nil, blockio.ErrSpec.Withf("", "the key analyzer makes 1 to %d trials, not %d", mostTrials, len(trials))
	}
	results := make([]Distribution, len(trials))
	for i, trial := range trials {
		if trial.HomeBlocks < 1 || trial.HomeBlocks > fit.MaxBlocks {
			return nil, blockio.ErrSpec.Withf("", "a file has 1 to %d home blocks, not %d", fit.MaxBlocks, trial.HomeBlocks)
		}
		results[i].Synonyms = make([]int, trial.HomeBlocks)
	}
	for record, err := range records {
		if err != nil {
			return nil, err
		}
		if len(record) < key.End() || t.Code.Unwritable(key.Of(record)) >= 0 {
			return nil, blockio.ErrLength.Withf("", "the record %.40q has no key at %d:%d in the file's code", record, key.Pos, key.Len)
		}
		for i, trial := range trials {
			r, hash := &results[i], trial.Hash
			if r.Retired {
				continue
			} else if hash == nil {
				hash = t.Code.Hash
			}
			switch home := hash(key.Of(record), trial.HomeBlocks); {
			case home < 0 || home >= trial.HomeBlocks:
				r.Messages = append(r.Messages, fmt.Sprintf("ENTRY%d - BAD KEY ENCOUNTERED", i+1))
				if r.BadKeys++; r.BadKeys > mostBadKeys {
					return nil, fit.InvalidKey(blockio.ErrInvalid, "", "ENTRY%d - MORE THAN %d BAD KEYS ENCOUNTERED", i+1, mostBadKeys)
				}
			case r.Synonyms[home] == mostSynonyms:
				r.Retired, r.Messages = true, append(r.Messages, fmt.Sprintf("ENTRY%d - SYNONYM LIMIT EXCEEDED", i+1))
			default:
				r.Synonyms[home]++
			}
		}
	}
	for i := range results {
		results[i].Deviation = deviation(results[i].Synonyms)
	}
	return results, nil
}

func deviation(counts []int) float64 {
	var sum, squares float64
	for _, count := range counts {
		sum, squares = sum+float64(count), squares+float64(count*count)
	}
	n := float64(len(counts))
	return math.Sqrt(max(squares/n-sum*sum/(n*n), 0))
}
