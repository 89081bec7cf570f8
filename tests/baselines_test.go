//go:build linux

package tests

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/containernetworking/plugins/pkg/ns"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/testenv"
)

// bareNetwork is namespaces with addressed veths to a hub, made with nothing but netlink calls.
type bareNetwork struct {
	hub   ns.NetNS
	nodes []ns.NetNS
}

func newBareNetwork(b *testing.B, count int) *bareNetwork {
	testenv.Root(b)
	hub, err := ns.TempNetNS()
	must(b, err)
	network := &bareNetwork{hub: hub}
	for i := range count {
		node, err := ns.TempNetNS()
		must(b, err)
		network.nodes = append(network.nodes, node)
		veth := netlink.NewVeth(netlink.LinkAttrs{Name: fmt.Sprint("port", i), Flags: unix.IFF_UP, TxQLen: -1})
		veth.PeerName, veth.PeerNamespace = "wlan0", netlink.NsFd(node.Fd())
		must(b, hub.Do(func(ns.NetNS) error { return netlink.LinkAdd(veth) }))
		must(b, node.Do(func(ns.NetNS) error {
			link, err := netlink.LinkByName("wlan0")
			if err != nil {
				return err
			}
			own, _ := netlink.ParseAddr(address.IPv4(i).String() + "/16")
			return errors.Join(netlink.AddrAdd(link, own), netlink.LinkSetUp(link))
		}))
	}
	return network
}

func (n *bareNetwork) close() {
	for _, space := range append(n.nodes, n.hub) {
		space.Close()
	}
}

// letTheKernelCleanUp waits out the removal of namespaces, which goes on after their last user has ended.
func letTheKernelCleanUp() { time.Sleep(1500 * time.Millisecond) }

func shell(b *testing.B, space ns.NetNS, script string) (output []byte) {
	must(b, space.Do(func(ns.NetNS) (err error) {
		cmd := exec.Command("sh", "-e")
		cmd.Stdin = strings.NewReader(script)
		output, err = cmd.Output()
		return err
	}))
	return output
}

const (
	iperfServer = "iperf3 -s -1 >/dev/null"
	iperfClient = "iperf3 -J -t 3 -c 10.77.0.2"
)

func iperfGbits(b *testing.B, report []byte) float64 {
	var parsed struct {
		End struct {
			Received struct {
				Rate float64 `json:"bits_per_second"`
			} `json:"sum_received"`
		}
	}
	must(b, json.NewDecoder(bytes.NewReader(report)).Decode(&parsed))
	if parsed.End.Received.Rate == 0 {
		b.Fatalf("iperf3 carried nothing:\n%s", report)
	}
	return parsed.End.Received.Rate / 1e9
}

// bridgeGbits is one TCP transfer over a Linux bridge, with offloads off as in a lab. hubScript may add rules.
func bridgeGbits(b *testing.B, hubScript string) float64 {
	testenv.Tool(b, "ethtool")
	testenv.Tool(b, "iperf3")
	network := newBareNetwork(b, 2)
	defer network.close()
	shell(b, network.hub, "ip link add br0 up type bridge; ip link set port0 master br0; ip link set port1 master br0\n"+
		// Bridged frames would otherwise visit the IP firewall's hooks, where that module is loaded.
		"echo 0 >/proc/sys/net/bridge/bridge-nf-call-iptables || true\n"+hubScript)
	for _, node := range network.nodes {
		shell(b, node, "ethtool -K wlan0 tso off gso off tx off rx off")
	}
	shell(b, network.nodes[1], "timeout 20 "+iperfServer+" 2>&1 &\nsleep 1")
	return iperfGbits(b, shell(b, network.nodes[0], iperfClient))
}

// wakeUpP99 is how late a thread wakes from the kernel's most exact sleep, in microseconds.
func wakeUpP99() float64 {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	var late []float64
	for range 1000 {
		const nap = 5 * time.Millisecond
		request, start := unix.NsecToTimespec(int64(nap)), time.Now()
		if unix.ClockNanosleep(unix.CLOCK_MONOTONIC, 0, &request, nil) == nil {
			late = append(late, float64(time.Since(start)-nap)/1e3)
		}
	}
	return percentile(late, 99)
}
