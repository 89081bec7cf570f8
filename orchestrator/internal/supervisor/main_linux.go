package supervisor

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/lifeline"
)

// orphanGrace is how long a lab whose command has died may take to save its evidence.
const orphanGrace = 2 * time.Second

// Main runs this process as a supervisor, and does not return. A fault goes to standard error.
func Main() {
	// The relay must find a free processor when it wakes, even while others are in use.
	runtime.GOMAXPROCS(max(runtime.NumCPU()+2, 4))
	if err := serve(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func serve() error {
	if os.Getpid() != 1 {
		return fmt.Errorf("%s is started by manetbed, in namespaces of its own", ProcessName)
	}
	socket := os.NewFile(lifeline.FD, "lifeline")
	requests := json.NewDecoder(socket)
	var spec lifeline.Spec
	if err := requests.Decode(&spec); err != nil {
		return fmt.Errorf("reading what to run: %w", err)
	}

	for fd := lifeline.FD; fd <= lifeline.FD+spec.Files; fd++ {
		unix.CloseOnExec(fd)
	}

	l := newLab(spec)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, unix.SIGTERM, unix.SIGINT, unix.SIGHUP)
	go func() {
		<-signals
		l.interrupt()
	}()
	go func() {
		for request := (lifeline.Request{}); requests.Decode(&request) == nil; {
			if request.Detach {
				return
			}
			l.interrupt()
		}
		l.fail(errors.New("the command that started the lab has died"))
		time.Sleep(orphanGrace)
		os.Exit(1)
	}()

	// News goes through a goroutine, so that a suspended command cannot hold up the lab.
	news, told := make(chan lifeline.Status, 4), make(chan struct{})
	go func() {
		defer close(told)
		for status := range news {
			_ = json.NewEncoder(socket).Encode(status) // a dead command is noticed by the reader
		}
	}()
	err := l.run(func(status lifeline.Status) {
		select {
		case news <- status:
		default:
		}
	})
	close(news)
	select {
	case <-told:
	case <-time.After(100 * time.Millisecond):
	}
	return err
}
