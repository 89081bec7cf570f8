package stations

import (
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/orchestrator/internal/node"
)

// errorStart begins an answer that is no list.
const errorStart = "error: "

// server is one socket for all nodes, so that a node costs it nothing. It knows who asks because an
// accepted Unix socket belongs to the network namespace of the one who connected.
type server struct {
	heardBy     func(node int) []Station
	byNamespace func() (map[uint64]int, error) // made on first use: most labs never ask
}

// Serve answers, in the background, each connection with the stations of the node that it came from.
func Serve(nodes []*node.Node, heardBy func(node int) []Station) error {
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socketPath})
	if err != nil {
		return err
	}
	s := server{heardBy, sync.OnceValues(func() (map[uint64]int, error) { return numberNamespaces(nodes) })}
	go func() {
		for {
			if conn, err := listener.AcceptUnix(); err == nil {
				s.answer(conn)
			} else {
				time.Sleep(10 * time.Millisecond) // out of descriptors or memory; the caller waits in the backlog
			}
		}
	}()
	return os.Chmod(socketPath, 0o666)
}

func (s server) answer(conn *net.UnixConn) {
	defer conn.Close()
	var text []byte
	if number, err := s.nodeOf(conn); err != nil {
		text = fmt.Appendln(nil, errorStart+err.Error())
	} else {
		text = dump(s.heardBy(number))
	}
	// Some two thousand stations fit the socket's buffer, so one who does not read holds up nobody.
	_ = conn.SetWriteDeadline(time.Now().Add(time.Second))
	_, _ = conn.Write(text) // the caller may have left
}

func (s server) nodeOf(conn *net.UnixConn) (int, error) {
	numbers, err := s.byNamespace()
	if err != nil {
		return 0, err
	}
	raw, err := conn.SyscallConn()
	if err != nil {
		return 0, err
	}
	var namespace uint64
	var optionErr error
	err = raw.Control(func(fd uintptr) { namespace, optionErr = namespaceOf(int(fd)) })
	if err := errors.Join(err, optionErr); err != nil {
		return 0, err
	}
	number, ok := numbers[namespace]
	if !ok {
		return 0, errors.New("this network namespace is not a node's")
	}
	return number, nil
}

func numberNamespaces(nodes []*node.Node) (map[uint64]int, error) {
	numbers := make(map[uint64]int, len(nodes))
	for _, n := range nodes {
		err := n.InNetwork(func() error {
			fd, err := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
			if err != nil {
				return os.NewSyscallError("socket", err)
			}
			defer unix.Close(fd)
			namespace, err := namespaceOf(fd)
			numbers[namespace] = n.Number
			return err
		})
		if err != nil {
			return nil, fmt.Errorf("finding the namespace of %s: %w", n.Name, err)
		}
	}
	return numbers, nil
}

func namespaceOf(socket int) (uint64, error) {
	cookie, err := unix.GetsockoptUint64(socket, unix.SOL_SOCKET, unix.SO_NETNS_COOKIE)
	return cookie, os.NewSyscallError("reading SO_NETNS_COOKIE", err)
}
