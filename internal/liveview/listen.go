package liveview

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
)

// DefaultAddress is a free port on loopback.
const DefaultAddress = "127.0.0.1:0"

// Access is what a browser must know.
type Access struct{ Host, Port, Token string }

// URL opens the page. Whoever has it can do all that the page can.
func (a Access) URL() string {
	return (&url.URL{Scheme: "http", Host: net.JoinHostPort(a.Host, a.Port), Path: "/", RawQuery: "token=" + a.Token}).String()
}

// Socket is the view's listening socket. The command opens it, since a supervisor is outside the
// host's network.
type Socket struct {
	Access
	File     *os.File // for the caller to close
	Loopback bool
}

// Listen opens a socket at HOST:PORT, and draws its token.
func Listen(address string) (*Socket, error) {
	host, port, err := net.SplitHostPort(address)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return nil, &net.AddrError{Addr: address, Err: "write HOST:PORT, as in 127.0.0.1:8080; port 0 takes a free one"}
	}
	// Where /etc/hosts lacks it, a name server would get to say where the view listens.
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil {
		return nil, err
	}
	defer listener.Close()
	bound := listener.Addr().(*net.TCPAddr)
	if bound.IP.IsUnspecified() {
		name, _ := os.Hostname()
		host = cmp.Or(name, "localhost")
	}
	file, err := listener.(*net.TCPListener).File()
	if err != nil {
		return nil, fmt.Errorf("handing the socket over: %w", err)
	}
	return &Socket{Access{host, strconv.Itoa(bound.Port), rand.Text()}, file, bound.IP.IsLoopback()}, nil
}
