//go:build linux

// Package gotest shows the Go test API. Copy this folder into your own module.
package gotest

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/orchestrator/labtest"
	"github.com/manetbed/manetbed/topologies"
)

func TestHTTPAcrossThreeHops(t *testing.T) {
	t.Parallel()
	lab := labtest.Start(t, "chain.yaml")
	if path := lab.WaitRoute("a", "d", time.Minute); len(path) != 4 {
		t.Fatalf("the route is %v", path)
	}

	listener, err := lab.Listen("d", "tcp", ":80")
	if err != nil {
		t.Fatal(err)
	}
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, "hello, "+r.RemoteAddr)
	})}
	go func() { _ = server.Serve(listener) }()
	defer server.Close()

	get := func(patience time.Duration) (string, error) {
		client := &http.Client{Timeout: patience, Transport: &http.Transport{
			DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
				return lab.Dial(ctx, "a", network, address)
			},
		}}
		defer client.CloseIdleConnections()
		response, err := client.Get("http://d/")
		if err != nil {
			return "", err
		}
		body, err := io.ReadAll(response.Body)
		return string(body), errors.Join(err, response.Body.Close())
	}
	if body, err := get(time.Minute); !strings.HasPrefix(body, "hello, 10.77.0.1:") {
		t.Fatalf("got %q, %v", body, err)
	}

	lab.Cut("b", "c")
	if _, err := get(time.Second); err == nil {
		t.Fatal("a request crossed a cut link")
	}

	lab.Restore("b", "c")
	for range 10 { // routes from before the cut may still be about to expire
		lab.WaitRoute("a", "d", time.Minute)
		if _, err = get(time.Second); err == nil {
			return
		}
		time.Sleep(300 * time.Millisecond)
	}
	t.Fatal(err)
}

func TestAScenarioMadeInGo(t *testing.T) {
	t.Parallel()
	lab := labtest.StartScenario(t, topologies.Scenario{
		Topology: &topologies.Topology{Shape: "ring", Size: []int{5}},
		Routing:  topologies.Routing{Protocol: "oracle"},
	})
	lab.Cut("n0", "n1")
	if path := lab.WaitRoute("n0", "n1", time.Minute); len(path) != 5 {
		t.Errorf("the way round is %v", path)
	}

	inbox, err := lab.ListenPacket("n1", "udp", ":9000")
	if err != nil {
		t.Fatal(err)
	}
	defer inbox.Close()
	conn, err := lab.Dial(t.Context(), "n0", "udp", "n1:9000")
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if _, err := conn.Write([]byte("hi")); err != nil {
		t.Fatal(err)
	}
	_ = inbox.SetDeadline(time.Now().Add(time.Minute))
	if size, _, err := inbox.ReadFrom(make([]byte, 10)); size != 2 {
		t.Errorf("read %d bytes: %v", size, err)
	}

	if output, err := lab.Run(t.Context(), "n3", "uname", "-n"); string(output) != "n3\n" {
		t.Errorf("the node calls itself %q: %v", output, err)
	}
	if looped := *lab.Finish().Totals.LoopPackets; looped > 0 {
		t.Errorf("%d packets looped", looped)
	}
}
