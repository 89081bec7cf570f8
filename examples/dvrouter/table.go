//go:build linux

package main

import (
	"maps"
	"net/netip"
	"time"
)

const (
	infinity = 16          // this many hops mean "unreachable"
	holdTime = time.Second // a route that is not heard again for this long is dropped
)

// advert is one entry of a broadcast: "I reach To in this many hops".
type advert struct {
	To   netip.Addr
	Hops uint8
}

type route struct {
	via   netip.Addr
	hops  uint8
	heard time.Time
}

// table is the Bellman-Ford algorithm, as one router sees it.
type table struct {
	self   netip.Addr
	routes map[netip.Addr]route
}

func newTable(self netip.Addr) *table {
	return &table{self: self, routes: map[netip.Addr]route{}}
}

func (t *table) adverts() []advert {
	all := []advert{{To: t.self}}
	for to, r := range t.routes {
		all = append(all, advert{To: to, Hops: r.hops})
	}
	return all
}

// learn takes a shorter route from anyone, and any news from the present next hop.
func (t *table) learn(neighbour netip.Addr, a advert, now time.Time) {
	if a.To == t.self || !a.To.Is4() {
		return
	}
	hops := min(a.Hops, infinity) + 1
	if old, known := t.routes[a.To]; known && old.via != neighbour && old.hops <= hops {
		return
	}
	if hops >= infinity {
		delete(t.routes, a.To)
		return
	}
	t.routes[a.To] = route{via: neighbour, hops: hops, heard: now}
}

func (t *table) expire(now time.Time) {
	maps.DeleteFunc(t.routes, func(_ netip.Addr, r route) bool { return now.Sub(r.heard) > holdTime })
}

func (t *table) nextHops() map[netip.Addr]netip.Addr {
	via := map[netip.Addr]netip.Addr{}
	for to, r := range t.routes {
		via[to] = r.via
	}
	return via
}
