package lab

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/vsdisk/vsdisk/blockio"
	"github.com/vsdisk/vsdisk/device"
	"github.com/vsdisk/vsdisk/internal/org"
	"github.com/vsdisk/vsdisk/internal/picture"
	"github.com/vsdisk/vsdisk/internal/text"
)

// The types here are the page's too: page/types.js repeats them.

// A look is what the page has in view. The answer says what was made of it.
type look struct {
	Side    int    `json:"side"`
	File    string `json:"file"`    // "" for the one last used
	Block   int    `json:"block"`   // on the drive; -1 for the one that the last request was about
	Columns int    `json:"columns"` // blocks that fit across the structure panel
}

const mostColumns = 24

type view struct {
	Error string `json:"error"`
	Mode  string `json:"mode"`
	Look  look   `json:"look"`

	Sides   []sideView `json:"sides"`
	Log     []entry    `json:"log"`
	Block   *blockView `json:"block"`
	Buttons []button   `json:"buttons"`

	Lessons  []string    `json:"lessons"`
	Seed     int         `json:"seed"`
	Course   *courseView `json:"course"`
	Orgs     []orgView   `json:"orgs"`
	Compared *comparison `json:"compared"`
}

type orgView struct {
	Name    blockio.Org `json:"name"`
	Summary string      `json:"summary"`
	Keyed   bool        `json:"keyed"`
}

type sideView struct {
	Name    string  `json:"name"`
	Drive   string  `json:"drive"`
	Problem string  `json:"problem"` // why there is less to see than usual
	Now     float64 `json:"now"`
	Totals  counts  `json:"totals"`
	Trace   trace   `json:"trace"`

	Disk *diskView `json:"disk"`
	Tape *tapeView `json:"tape"`

	Blocks     int                 `json:"blocks"`
	Spans      []picture.Span      `json:"spans"`
	Files      []fileView          `json:"files"`
	File       string              `json:"file"`
	Structures []structure         `json:"structures"`
	Pools      []blockio.PoolState `json:"pools"`
}

type diskView struct {
	Cylinders int     `json:"cylinders"`
	InUse     int     `json:"inUse"` // up to the last that is not free
	Sectors   int     `json:"sectors"`
	Turn      float64 `json:"turn"`
}

type tapeView struct {
	Stretches []picture.Stretch `json:"stretches"`
}

type fileView struct {
	Name    string      `json:"name"`
	Org     blockio.Org `json:"org"`
	Keyed   bool        `json:"keyed"`
	Records int         `json:"records"`
	Blocks  int         `json:"blocks"`
	Extents int         `json:"extents"`
}

type blockView struct {
	Block   int             `json:"block"`
	File    string          `json:"file"`
	Number  int             `json:"number"` // in that file
	Place   *place          `json:"place"`
	Role    string          `json:"role"`
	Summary string          `json:"summary"`
	Used    int             `json:"used"`
	Hex     string          `json:"hex"`
	Fields  []blockio.Field `json:"fields"`
}

// current is the bench in view. The user's volume stands in until a comparison or a lesson is begun.
func (l *Lab) current() *bench { return cmp.Or(l.benches[l.mode], l.benches[exploring]) }

func (l *Lab) view(ctx context.Context, at look) view {
	b := l.current()
	at.Side = min(max(at.Side, 0), len(b.rigs)-1)
	v := view{Mode: l.mode, Log: b.log, Seed: l.options.Seed, Look: at}
	at.Columns = min(max(at.Columns/len(b.rigs), 2), mostColumns)
	for i, r := range b.rigs {
		own := look{File: at.File, Block: -1, Columns: at.Columns}
		if i == at.Side {
			own.Block = at.Block
		}
		side, block := r.view(&own)
		if v.Sides = append(v.Sides, side); i == at.Side {
			v.Block, v.Look.File, v.Look.Block = block, side.File, own.Block
			v.Buttons = r.buttons(ctx, side.File, b.lines)
		}
	}
	for _, lesson := range l.options.Lessons {
		v.Lessons = append(v.Lessons, lesson.Title)
	}
	for _, o := range org.All() {
		v.Orgs = append(v.Orgs, orgView{o.Name, o.Summary, o.Keyed})
	}
	if l.mode == learning && l.course != nil {
		v.Course = l.course.view(at.Side)
	}
	if compared := l.compared; l.benches[comparing] != nil {
		v.Compared = &compared
	}
	return v
}

// view settles which block the look is at.
func (r *rig) view(at *look) (v sideView, block *blockView) {
	v = sideView{Name: r.name, Now: milliseconds(r.drive.Stats().Elapsed), Totals: r.totals(), Pools: r.pools()}
	var latest string
	v.Trace, latest = r.recorded()
	var err error
	if tape := r.tape(); tape != nil {
		block, err = v.ofTape(tape, at)
	} else {
		block, err = r.viewDisk(&v, at, latest)
	}
	if err != nil {
		v.Problem = text.Printable(err.Error())
	}
	return v, block
}

func (r *rig) viewDisk(v *sideView, at *look, latest string) (block *blockView, err error) {
	volume, profile := r.disk(), r.platter.profile
	v.Drive, v.Blocks = cmp.Or(profile.Description, profile.Name), volume.Disk().Blocks()
	v.Disk = &diskView{Cylinders: profile.Cylinders(), Sectors: profile.Zones[0].Sectors, Turn: milliseconds(profile.Turn())}
	labels, err := labelsOf(volume, v.Pools)
	if err != nil {
		return nil, fmt.Errorf("%w; the request mount starts the volume again", err)
	}
	v.Spans = picture.Spans(volume.Usage(), labels)
	for _, label := range labels {
		v.Files = append(v.Files, fileView{label.Name, label.Spec.Org, label.Spec.Key.Len > 0, label.Records, label.UsedBlocks, len(label.Extents)})
	}
	for _, span := range v.Spans {
		if span.Use != picture.Free {
			v.Disk.InUse = profile.Locate(span.Start+span.Count-1).Cylinder + 1
		}
	}
	if len(v.Trace.Events) == 0 { // with no request to go by, the biggest file has the most to show
		latest = ""
	}
	v.File = chooseFile(v.Files, v.spanAt(at.Block).File, at.File, latest)
	var f *picture.File
	if v.File != "" {
		if f, err = picture.Open(volume, v.File); err != nil {
			return nil, err
		}
		defer func() { err = cmp.Or(err, f.Close()) }()
		focus := inFocus(f, at.Block, v.Trace.Events)
		if v.Structures, err = survey(f, focus, at.Columns); at.Block < 0 && len(focus) > 0 {
			at.Block = f.OnDrive(focus[0])
		} else if at.Block < 0 {
			at.Block = firstLeaf(v.Structures)
		}
	}
	if at.Block >= 0 && at.Block < v.Blocks {
		block = inspect(f, at.Block, v.spanAt(at.Block))
		where := r.platter.place(at.Block)
		block.Place = &where
	}
	return block, err
}

// labelsOf adds to a volume's files those that are still being created.
func labelsOf(volume *blockio.Volume, pools []blockio.PoolState) ([]blockio.Label, error) {
	labels, err := volume.List("")
	for _, pool := range pools {
		for _, name := range pool.Files {
			if f, err := picture.Open(volume, name); err == nil { // a work file has no name to find it by
				labels = append(slices.DeleteFunc(labels, func(l blockio.Label) bool { return l.Name == f.Label.Name }), f.Label)
				_ = f.Close() // it wrote nothing
			}
		}
	}
	slices.SortFunc(labels, func(a, b blockio.Label) int { return cmp.Compare(a.Name, b.Name) })
	return labels, err
}

// chooseFile returns the first of the names that is a file, or else the biggest file.
func chooseFile(files []fileView, names ...string) string {
	for _, name := range names {
		if slices.ContainsFunc(files, func(f fileView) bool { return f.Name == name }) {
			return name
		}
	}
	if len(files) == 0 {
		return ""
	}
	return slices.MaxFunc(files, func(a, b fileView) int { return a.Blocks - b.Blocks }).Name
}

func (v *sideView) spanAt(block int) picture.Span {
	if i := slices.IndexFunc(v.Spans, func(s picture.Span) bool { return block >= s.Start && block < s.Start+s.Count }); i >= 0 {
		return v.Spans[i]
	}
	return picture.Span{}
}

// inFocus returns the file's blocks that matter: the one selected, those that splits
// made, and then those that the events were about, the latest first.
func inFocus(f *picture.File, selected int, events []event) (focus []int) {
	add := func(driveBlock int) {
		if n := f.InFile(driveBlock); n >= 0 && n < f.Label.UsedBlocks && len(focus) < mostInFocus && !slices.Contains(focus, n) {
			focus = append(focus, n)
		}
	}
	add(selected)
	for _, e := range events {
		if e.Kind == device.EventSplit {
			add(e.Block)
		}
	}
	for _, kinds := range [][]device.EventKind{{device.EventHit, device.EventMiss}, {device.EventTransfer}} {
		for _, e := range slices.Backward(events) {
			if slices.Contains(kinds, e.Kind) {
				add(e.Block)
			}
		}
	}
	return focus
}

// firstLeaf finds a block with records in it, in the first structure that has most rows.
func firstLeaf(structures []structure) int {
	if len(structures) == 0 {
		return -1
	}
	rows := slices.MaxFunc(structures, func(a, b structure) int { return len(a.Rows) - len(b.Rows) }).Rows
	return rows[len(rows)-1].Nodes[0].Block
}

var aboutUse = map[picture.Use]string{
	picture.VolumeLabel: "The volume's name, and where its table of contents is.",
	picture.VTOC:        "The volume's table of contents: each file's attributes and extents.",
	picture.Allocated:   "It belongs to the file, which has not yet grown this far.",
	picture.Free:        "No file has it.",
	"":                  "It belongs to a work file or to a transaction's journal, or is about to be freed.",
}

func inspect(f *picture.File, block int, span picture.Span) *blockView {
	v := &blockView{Block: block, File: span.File, Number: span.First + block - span.Start, Role: cmp.Or(string(span.Use), "reserved"), Summary: aboutUse[span.Use]}
	if span.Use != picture.Used {
		return v
	}
	d, err := f.Describe(v.Number)
	var data []byte
	if err == nil {
		data, err = f.Bytes(v.Number)
	}
	if err != nil {
		d = blockio.Description{Role: "unreadable", Summary: err.Error()}
	}
	v.show(d, data)
	return v
}

func (v *blockView) show(d blockio.Description, data []byte) {
	v.Role, v.Summary, v.Used, v.Hex = text.Printable(d.Role), text.Printable(d.Summary), d.Used, hex.EncodeToString(data)
	v.Fields = picture.Cover(d.Fields, len(data))
	for i, field := range v.Fields {
		v.Fields[i].Name, v.Fields[i].Value = text.Printable(field.Name), text.Printable(field.Value)
	}
}

// ofTape shows a reel's objects as the blocks of a drive.
func (v *sideView) ofTape(volume *blockio.TapeVolume, at *look) (*blockView, error) {
	drive := volume.Drive()
	stretches, err := picture.Stretches(volume)
	v.Drive, v.Tape = drive.Profile().Description, &tapeView{Stretches: stretches}
	lastData := 0
	for _, s := range stretches {
		span := picture.Span{Extent: blockio.Extent{Start: s.Start, Count: s.Count}, Use: picture.Use(s.Kind)}
		if v.Blocks = s.Start + s.Count; s.Kind == "data" {
			info, err := volume.Stat(fmt.Sprint(s.Position))
			if err != nil {
				return nil, err
			}
			span.Use, span.File, lastData = picture.Used, info.Path, s.Start
			if !slices.ContainsFunc(v.Files, func(f fileView) bool { return f.Name == info.Path }) {
				v.Files = append(v.Files, fileView{Name: info.Path, Org: blockio.Consecutive, Records: info.Records, Blocks: info.Blocks})
			}
			if at.Block < 0 && at.File == info.Path {
				at.Block = s.Start
			}
		}
		v.Spans = append(v.Spans, span)
	}
	if at.Block < 0 || at.Block >= v.Blocks {
		at.Block = lastData
	}
	span := v.spanAt(at.Block)
	v.File, v.Structures = chooseFile(v.Files, span.File, at.File), alongTape(stretches, at.Block, inChain(at.Columns))
	o, inspectErr := drive.Inspect(at.Block, nil)
	block := &blockView{Block: at.Block, File: span.File, Number: at.Block - span.Start}
	d := blockio.Description{Role: strings.Replace(string(span.Use), string(picture.Used), "data", 1), Used: len(o.Data), Fields: []blockio.Field{picture.WholeBlock(o.Data)}}
	d.Summary = fmt.Sprintf("%.2f inches with its gap, %.1f feet from the load point", o.Length.Feet()*12, o.Distance.Feet())
	block.show(d, o.Data)
	return block, cmp.Or(err, inspectErr)
}
