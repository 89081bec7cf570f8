//go:build unix

package slurm

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestOptionsAreOneArgumentOrRefused(t *testing.T) {
	for text, want := range map[string]string{
		"time=10": "--time=10", "--exclusive": "--exclusive", "comment=a 'b' $c\n%j": "--comment=a 'b' $c\n%j",
		"wait-all-nodes=1": "--wait-all-nodes=1", "cluster-constraint=x": "--cluster-constraint=x",
		"": "", "-p": "", "-pshort": "", "--time 10": "", "--": "",
		"array=0-3": "", "--arr=0-3": "", "job-name=x": "", "out=x": "", "wait": "", "cluster=x": "",
	} {
		if got, err := Option(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestSpans(t *testing.T) {
	if got := spans([]int{0, 1, 2, 4, 6, 7, 9}); got != "0-2,4,6-7,9" {
		t.Error(got)
	}
}

func TestMostTasksIsTheLowerLimit(t *testing.T) {
	for config, want := range map[string]int{
		"MailProg = x\nMaxArraySize            = 1001\n":                             1001,
		"MaxArraySize = 1001\nSchedulerParameters = bf_continue,max_array_tasks=8\n": 8,
		"MaxArraySize = 0\n": 0,
		"":                   0,
	} {
		if got, err := mostTasks(config); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %d, %v; want %d", config, got, err, want)
		}
	}
}

func TestOnlyAKnownEndingEndsATask(t *testing.T) {
	array := &Array{}
	got, err := array.read("CLUSTER: x\n7|0|TIMEOUT|TimeLimit\n7|1|COMPLETING|None\n7|2|NEW_STATE|None\n" +
		"7|3|PENDING|Resources\n7|N/A|CANCELLED|None\n")
	want := Status{Started: 2, Pending: 1, Reason: "Resources", Endings: map[int]string{0: "reached its time limit"}}
	if err != nil || !reflect.DeepEqual(got, want) || array.Job != "7" {
		t.Errorf("got %+v of job %q, %v", got, array.Job, err)
	}
	if _, err := array.read("7 main x R\n"); err == nil {
		t.Error("another format was taken for an array that has ended")
	}
}

func TestWaitOutlastsAFailingSqueueAndKeepsWhatSlurmForgets(t *testing.T) {
	dir := t.TempDir()
	squeue := `#!/bin/sh
n=0; [ -e "$0.n" ] && read n <"$0.n"; echo $((n+1)) >"$0.n"
case $n$SQUEUE_PARTITION in
0) echo '7|0|TIMEOUT|TimeLimit'; echo '7|1|RUNNING|None' ;;
1) echo 'no controller' >&2; exit 1 ;;
2) echo '7|1|COMPLETED|None' ;;
esac
`
	if err := os.WriteFile(filepath.Join(dir, "squeue"), []byte(squeue), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir)
	t.Setenv("SQUEUE_PARTITION", "other")
	var warning error
	got, err := (&Array{}).Wait(t.Context(), func(Status) {}, func(err error) { warning = err })
	if want := map[int]string{0: "reached its time limit", 1: "completed"}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	if warning == nil || !strings.Contains(warning.Error(), "no controller") {
		t.Errorf("the warning is %v", warning)
	}
}

func TestFolderRefuses(t *testing.T) {
	dir := t.TempDir()
	if _, err := Open(filepath.Join(dir, `a\b`)); err == nil {
		t.Error("a backslash was taken")
	}
	folder, err := Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Close()
	if _, err := Open(dir); !errors.Is(err, ErrBusy) {
		t.Errorf("a second Open: %v", err)
	}
	if err := folder.write(recordFile, []byte("{")); err != nil {
		t.Fatal(err)
	}
	if _, err := folder.Running(t.Context()); err == nil || !strings.Contains(err.Error(), "damaged") {
		t.Errorf("a damaged record: %v", err)
	}
}
