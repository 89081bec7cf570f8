package main

import (
	"errors"
	"fmt"
	"net"
	"runtime"

	"github.com/urfave/cli/v2"

	"github.com/manetbed/manetbed/internal/liveview"
)

func webFlag() cli.Flag {
	return &cli.BoolFlag{Name: "web", Usage: "serve a live map of the lab, and print its URL", DisableDefaultText: true}
}

func webListenFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "web-listen", Usage: "with --web, listen at `HOST:PORT`", Value: liveview.DefaultAddress, DefaultText: "a free port on loopback",
	}
}

// openView opens the socket of the live view, or none if the flags do not ask for it.
func openView(c *cli.Context) (*liveview.Socket, error) {
	address := c.String("web-listen")
	switch {
	case !c.Bool("web") && c.IsSet("web-listen"):
		return nil, errors.New("--web-listen says where --web listens; add --web")
	case !c.Bool("web"):
		return nil, nil
	case c.Bool("virtual"):
		return nil, errors.New("--web shows a lab on the real clock; leave it out with --virtual, and watch the replay in report.html")
	case runtime.GOOS != "linux":
		return nil, exit{exitHost, errors.New("--web shows a lab, which needs Linux's network namespaces; run it in a Linux machine")}
	}
	socket, err := liveview.Listen(address)
	if malformed, is := errors.AsType[*net.AddrError](err); is {
		return nil, fmt.Errorf("--web-listen %s: %s", address, malformed.Err)
	} else if err != nil {
		return nil, exit{exitHost, fmt.Errorf("opening the live view: %w; choose another address with --web-listen", err)}
	}
	if !socket.Loopback {
		warn(c, fmt.Sprintf("--web-listen %s is not loopback: other machines can reach the live view, and its token travels unencrypted", address))
	}
	return socket, nil
}
