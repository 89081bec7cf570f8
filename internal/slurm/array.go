package slurm

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/filelock"
)

// Array is a job array that has been submitted. It is known by a name of its own, which unlike a job's
// number can be saved before submitting, and never comes round again.
type Array struct {
	Name   string `json:"name"`
	Shards int    `json:"shards"`
	Job    string `json:"-"` // empty until Slurm has told it
	dir    string
}

// Request is an array to submit. Task I runs "Program Verb --shard I/Shards Args..." in the current folder.
type Request struct {
	Program, Verb string
	Args          []string
	Shards        int
	Tasks         []int    // the shards that need to run, in rising order
	Options       []string // from Option
}

// script gets everything as arguments, which no shell reads. Where a cluster does not bind a task to
// its cores, Go would use all those of the node.
const script = `#!/bin/sh
program=$1 verb=$2 shards=$3
shift 3
export GOMAXPROCS="${SLURM_CPUS_ON_NODE:-1}"
echo "shard $SLURM_ARRAY_TASK_ID/$shards on $SLURMD_NODENAME, cores: $GOMAXPROCS"
exec "$program" "$verb" --shard "$SLURM_ARRAY_TASK_ID/$shards" "$@"
`

const (
	recordFile = "array.json"
	scriptFile = "task.sh"
	lockFile   = "lock"
)

// Folder holds the logs of a command's arrays and the name of the latest. One process has it at a time.
type Folder struct {
	dir  string
	lock *os.File
}

// Why Open refuses a folder.
var (
	ErrBusy = errors.New("another command is already waiting for this sweep's array")
	ErrPath = errors.New("a backslash in a path makes Slurm lose the logs; choose another --out")
)

// Open makes the folder if need be, and locks it.
func Open(dir string) (*Folder, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if strings.Contains(filepath.ToSlash(dir), `\`) {
		return nil, fmt.Errorf("%s: %w", dir, ErrPath)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	lock, err := os.OpenFile(filepath.Join(dir, lockFile), os.O_CREATE|os.O_RDWR, 0o666)
	if err != nil {
		return nil, err
	}
	if !filelock.Try(lock) {
		lock.Close()
		return nil, fmt.Errorf("%s: %w", dir, ErrBusy)
	}
	return &Folder{dir, lock}, nil
}

// Close unlocks the folder.
func (f *Folder) Close() error { return f.lock.Close() }

// Running returns the array that an earlier command left in the queue, or nil.
func (f *Folder) Running(ctx context.Context) (*Array, error) {
	path := filepath.Join(f.dir, recordFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	array := &Array{dir: f.dir}
	if json.Unmarshal(text, array) != nil || array.Name == "" || array.Shards < 1 {
		return nil, fmt.Errorf("%s is damaged; remove it once squeue shows no job of this sweep", path)
	}
	status, err := array.Status(ctx)
	if err != nil || status.Ended() {
		return nil, err
	}
	return array, nil
}

// Submit hands an array to sbatch.
func (f *Folder) Submit(ctx context.Context, request Request) (*Array, error) {
	array := &Array{Name: "manetbed-" + strings.ToLower(rand.Text()[:10]), Shards: request.Shards, dir: f.dir}
	record, err := json.Marshal(array)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(f.write(scriptFile, []byte(script)), f.write(recordFile, record)); err != nil {
		return nil, err
	}
	// Ours come last and win. An option that lacks its value swallows the first, which is a default.
	args := append([]string{}, request.Options...)
	args = append(args, "--ntasks=1", "--parsable", "--job-name="+array.Name, "--array="+spans(request.Tasks),
		"--open-mode=append", "--output="+f.logPattern(), "--error="+f.logPattern(),
		filepath.Join(f.dir, scriptFile), request.Program, request.Verb, strconv.Itoa(request.Shards))
	sbatch := client(ctx, "sbatch", append(args, request.Args...)...)
	sbatch.ExtraFiles = []*os.File{f.lock} // should we be killed, the folder stays locked until the array is queued
	if array.Job, err = jobNumber(sbatch); err != nil {
		// Slurm may have taken the array all the same. If this fails too, Running finds it.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestPause)
		defer cancel()
		_ = array.Cancel(ctx)
		return nil, err
	}
	return array, nil
}

func jobNumber(sbatch *exec.Cmd) (string, error) {
	answer, err := output(sbatch)
	if err != nil {
		return "", err
	}
	// A site's wrapper may print notes first.
	answer = strings.TrimSpace(answer)
	job, _, _ := strings.Cut(answer[strings.LastIndexByte(answer, '\n')+1:], ";")
	if _, err := strconv.ParseUint(job, 10, 64); err != nil {
		return "", fmt.Errorf("sbatch answered %q, and no job's number", answer)
	}
	return job, nil
}

func (f *Folder) logPattern() string {
	return filepath.Join(strings.ReplaceAll(f.dir, "%", "%%"), "%A_%a.log")
}

func (f *Folder) write(name string, text []byte) error {
	path := filepath.Join(f.dir, name)
	if err := os.WriteFile(path+".new", text, 0o666); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}

// spans writes rising numbers as in 0-3,7.
func spans(numbers []int) string {
	var all []string
	for first := 0; first < len(numbers); {
		last := first
		for last+1 < len(numbers) && numbers[last+1] == numbers[last]+1 {
			last++
		}
		span := strconv.Itoa(numbers[first])
		if last > first {
			span += "-" + strconv.Itoa(numbers[last])
		}
		all, first = append(all, span), last+1
	}
	return strings.Join(all, ",")
}

// Logs returns the folder of all tasks' output.
func (a *Array) Logs() string { return a.dir }

// Log returns the path of a task's output.
func (a *Array) Log(task int) string {
	return filepath.Join(a.dir, fmt.Sprintf("%s_%d.log", a.Job, task))
}

// Cancel tells Slurm to end every task. They take a moment to go.
func (a *Array) Cancel(ctx context.Context) error {
	_, err := output(client(ctx, "scancel", "--name="+a.Name))
	return err
}
