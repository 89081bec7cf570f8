package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/filelock"
)

// Shard is one of Count shares of the runs. The zero value is the whole sweep.
type Shard struct{ Index, Count int }

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	index, badIndex := strconv.Atoi(before)
	count, badCount := strconv.Atoi(after)
	if badIndex != nil || badCount != nil || index < 0 || index >= count {
		return Shard{}, fmt.Errorf("--shard %s: write I/N with I from 0 to N-1, as in 0/3, 1/3 and 2/3", text)
	}
	return Shard{index, count}, nil
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

// has deals the runs out in turn, so that each shard gets its share of the dear points.
func (s Shard) has(run int) bool { return s.Count == 0 || run%s.Count == s.Index }

// lock keeps two processes from doing the same runs: shards share the folder, and a whole sweep has it alone.
// Where the file system has no locks, a run may be done twice, and is still recorded once.
func (f *Folder) lock(shard Shard) (unlock func(), err error) {
	var held []*os.File
	unlock = func() {
		for _, file := range held {
			file.Close()
		}
	}
	take := func(name string, try func(*os.File) bool) error {
		file, err := os.OpenFile(filepath.Join(f.Dir, locksDir, name), os.O_RDWR|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		if held = append(held, file); !try(file) {
			return refuse("another process is running this sweep in %s; wait for it, or see its runs so far with manetbed sweep merge", f.Dir)
		}
		return nil
	}
	whole := filelock.Try
	if shard.Count > 0 {
		whole = filelock.TryShared
	}
	if err = os.MkdirAll(filepath.Join(f.Dir, locksDir), 0o777); err == nil {
		err = take("sweep", whole)
	}
	if err == nil && shard.Count > 0 {
		err = take(fmt.Sprintf("%d-of-%d", shard.Index, shard.Count), filelock.Try)
	}
	if err != nil {
		unlock()
	}
	return unlock, err
}
