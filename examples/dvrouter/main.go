//go:build linux

// Dvrouter is a small distance-vector routing daemon with a classic bug: it lacks split horizon.
// docs/test-your-daemon.md finds the bug and fixes it. The daemon knows nothing of manetbed.
//
//	dvrouter INTERFACE
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// interval is the time between a router's broadcasts of its table.
const interval = 200 * time.Millisecond

func main() {
	log.SetFlags(log.Lmicroseconds)
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: dvrouter INTERFACE")
		os.Exit(2)
	}
	if err := run(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(name string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	device, err := openDevice(name)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	defer device.close()

	routes := newTable(device.address)
	for ctx.Err() == nil {
		message, err := json.Marshal(routes.adverts())
		if err != nil {
			return err
		}
		if err := device.broadcast(message); err != nil {
			return err
		}
		if err := listen(device, routes, time.Now().Add(interval)); err != nil {
			return err
		}
		routes.expire(time.Now())
		if err := device.install(routes.nextHops()); err != nil {
			return err
		}
	}
	return device.install(nil)
}

// listen learns from the neighbours' broadcasts until a deadline.
func listen(device *device, routes *table, until time.Time) error {
	for {
		message, neighbour, err := device.receive(until)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return nil
		} else if err != nil {
			return err
		}
		if neighbour != device.address { // a broadcast also comes back to its sender
			hear(routes, neighbour, message)
		}
	}
}

func hear(routes *table, neighbour netip.Addr, message []byte) {
	var adverts []advert
	if err := json.Unmarshal(message, &adverts); err != nil {
		log.Printf("bad message from %v: %v", neighbour, err)
		return
	}
	for _, a := range adverts {
		routes.learn(neighbour, a, time.Now())
	}
}
