package live

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/spelling"
)

// LabsVariable names the folder that lists the user's labs, in place of /tmp/manetbed-UID. The
// default heeds no other variable, so that a shell, cron and a CI step all find the same labs.
const LabsVariable = "MANETBED_LABS"

const (
	entryFile = "lab.json"
	logFile   = "supervisor.log"
)

// Entry is a lab's folder in the list. Its supervisor holds a lock on it, so one without has died.
type Entry struct {
	Name    string
	Results string // absolute
	Alive   bool   `json:"-"`
	dir     string
}

func root() (string, error) {
	dir := cmp.Or(os.Getenv(LabsVariable), fmt.Sprintf("/tmp/manetbed-%d", os.Geteuid()))
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", fmt.Errorf("making the list of labs: %w; name another folder in %s", err, LabsVariable)
	}
	info, err := os.Lstat(dir)
	if err != nil {
		return "", err
	}
	if !info.IsDir() || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() || info.Mode().Perm()&0o022 != 0 {
		return "", fmt.Errorf("%s lists labs, so it must be a folder that only you can write to; name another in %s", dir, LabsVariable)
	}
	return filepath.Abs(dir)
}

// List finds the user's labs, by name.
func List() ([]Entry, error) {
	dir, err := root()
	if err != nil {
		return nil, err
	}
	names, err := os.ReadDir(dir)
	var entries []Entry
	for _, name := range names {
		entry := Entry{dir: filepath.Join(dir, name.Name())}
		text, _ := os.ReadFile(filepath.Join(entry.dir, entryFile)) // none while a lab is set up
		if json.Unmarshal(text, &entry) != nil {
			entry.sweep()
			continue
		}
		lock, err := entry.lock(unix.LOCK_SH | unix.LOCK_NB)
		if entry.Alive = errors.Is(err, unix.EWOULDBLOCK); err == nil {
			lock.Close()
		}
		entries = append(entries, entry)
	}
	return entries, err
}

// Find takes a lab by name or, without one, the only lab that is up, or else the only one.
func Find(name string) (Entry, error) {
	entries, err := List()
	if err != nil {
		return Entry{}, err
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name)
	}
	alive := slices.DeleteFunc(slices.Clone(entries), func(e Entry) bool { return !e.Alive })
	switch at, nearest := slices.Index(names, name), spelling.Nearest(name, names); {
	case at >= 0:
		return entries[at], nil
	case name == "" && len(alive) == 1:
		return alive[0], nil
	case name == "" && len(entries) == 1:
		return entries[0], nil
	case name == "" && len(entries) == 0:
		err = errors.New("no lab is up; start one with manetbed up SCENARIO")
	case name == "":
		err = fmt.Errorf("there are several labs; choose one with --lab: %s", strings.Join(names, ", "))
	case nearest != "":
		err = fmt.Errorf("there is no lab %q; did you mean %q?", name, nearest)
	default:
		err = fmt.Errorf("there is no lab %q; see manetbed ls", name)
	}
	return Entry{}, Refuse(err)
}

func (e Entry) lock(how int) (*os.File, error) {
	dir, err := os.Open(e.dir)
	if err != nil {
		return nil, err
	}
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Flock(int(dir.Fd()), how)
	}
	if err != nil {
		dir.Close()
		return nil, err
	}
	return dir, nil
}

// reserve takes a name, in place of any lab that died under it.
func reserve(name string) (entry Entry, lock *os.File, err error) {
	dir, err := root()
	if err != nil {
		return Entry{}, nil, err
	}
	entry = Entry{Name: name, dir: filepath.Join(dir, name)}
	// The tries outlast another command's look at the lock.
	for try := 0; lock == nil; try++ {
		if err := os.MkdirAll(entry.dir, 0o700); err != nil {
			return Entry{}, nil, err
		}
		if lock, err = entry.lock(unix.LOCK_EX | unix.LOCK_NB); err != nil && try == 10 {
			if errors.Is(err, unix.EWOULDBLOCK) {
				err = Refuse(fmt.Errorf("a lab called %q is up; take it down, or give this one another name with --set name=NAME", name))
			}
			return Entry{}, nil, err
		} else if err != nil {
			time.Sleep(10 * time.Millisecond)
		}
	}
	entry.empty()
	return entry, lock, nil
}

func (e Entry) publish() error {
	text, err := json.Marshal(e)
	if err != nil {
		return err
	}
	return evidence.Replace(filepath.Join(e.dir, entryFile), text)
}

// empty removes only what a lab puts there, in case the folder was something else of the user's.
func (e Entry) empty() {
	for _, name := range []string{entryFile, logFile, socketName} {
		_ = os.Remove(filepath.Join(e.dir, name))
	}
	left, _ := os.ReadDir(e.dir)
	for _, file := range left {
		if strings.HasPrefix(file.Name(), "."+entryFile+"-") { // half written
			_ = os.Remove(filepath.Join(e.dir, file.Name()))
		}
	}
}

// sweep clears away the socket of a lab that was killed before it was listed.
func (e Entry) sweep() {
	if info, err := os.Lstat(filepath.Join(e.dir, socketName)); err != nil || info.Mode().Type() != fs.ModeSocket {
		return
	}
	lock, err := e.lock(unix.LOCK_EX | unix.LOCK_NB)
	if err != nil {
		return
	}
	defer lock.Close()
	if _, err := os.Stat(filepath.Join(e.dir, entryFile)); errors.Is(err, fs.ErrNotExist) {
		e.empty()
	}
}

func (e Entry) remove() {
	e.empty()
	_ = os.Remove(e.dir)
}

// LastWords is what a supervisor said as it died, if anything.
func (e Entry) LastWords() string {
	text, _ := os.ReadFile(filepath.Join(e.dir, logFile))
	return strings.TrimSpace(string(text))
}

// Connect returns a client for a lab that is up.
func (e Entry) Connect() (*Client, error) {
	if !e.Alive {
		return nil, fmt.Errorf("the lab %q has died; manetbed down gives its results so far", e.Name)
	}
	return connect(e.dir)
}
