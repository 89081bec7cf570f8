package dsr

import (
	"net/netip"
	"slices"
	"time"
)

// brokenTime is how long a broken link is not learned again from packets that have yet to cross it.
const brokenTime = 2 * time.Second

// link works both ways. Its lower address comes first.
type link [2]netip.Addr

func linkOf(a, b netip.Addr) link {
	if b.Less(a) {
		return link{b, a}
	}
	return link{a, b}
}

// cache is a link cache (4.1).
type cache struct {
	self      netip.Addr
	timeout   time.Duration
	links     *table[link, time.Duration] // when each was last used
	broken    *table[link, time.Duration] // when each broke
	neighbors map[netip.Addr][]netip.Addr
	shortest  map[netip.Addr]path // what was found since the links last changed
	grew      bool
}

func newCache(self netip.Addr, timeout time.Duration) *cache {
	c := &cache{
		self: self, timeout: timeout, broken: newTable[link, time.Duration](tableSize, nil),
		neighbors: map[netip.Addr][]netip.Addr{}, shortest: map[netip.Addr]path{},
	}
	c.links = newTable(tableSize, func(l link, _ *time.Duration) {
		for i, end := range l {
			c.neighbors[end] = slices.DeleteFunc(c.neighbors[end], func(n netip.Addr) bool { return n == l[1-i] })
			if len(c.neighbors[end]) == 0 {
				delete(c.neighbors, end)
			}
		}
		clear(c.shortest)
	})
	return c
}

// confirm adds the links that a packet has just crossed.
func (c *cache) confirm(now time.Duration, route path) {
	for i := 1; i < len(route); i++ {
		c.broken.remove(linkOf(route[i-1], route[i]))
	}
	c.learn(now, route)
}

// learn adds the links of a route, except those that have just broken.
func (c *cache) learn(now time.Duration, route path) {
	for i := 1; i < len(route); i++ {
		l := linkOf(route[i-1], route[i])
		if l[0] == l[1] || c.isBroken(now, l) {
			continue
		}
		isNew := c.links.find(l) == nil
		if *c.links.use(l) = now; isNew {
			c.neighbors[l[0]] = append(c.neighbors[l[0]], l[1])
			c.neighbors[l[1]] = append(c.neighbors[l[1]], l[0])
			c.grew = true
			clear(c.shortest)
		}
	}
}

func (c *cache) forget(now time.Duration, l link) {
	c.links.remove(l)
	*c.broken.use(l) = now
}

func (c *cache) isBroken(now time.Duration, l link) bool {
	since := c.broken.find(l)
	return since != nil && now-*since < brokenTime
}

// holds reports whether every link of a route is there.
func (c *cache) holds(route path) bool {
	for i := 1; i < len(route); i++ {
		if c.links.find(linkOf(route[i-1], route[i])) == nil {
			return false
		}
	}
	return true
}

// route gives a shortest route to another node that passes none of some nodes, or nil.
func (c *cache) route(now time.Duration, to netip.Addr, avoid path) path {
	for old := c.links.oldest(); old != nil && now-old.value > c.timeout; old = c.links.oldest() {
		c.links.remove(old.key)
	}
	if len(avoid) > 0 {
		return c.search(to, avoid)
	}
	route := c.shortest[to]
	if route == nil {
		if route = c.search(to, nil); route != nil {
			c.shortest[to] = route
		}
	}
	return route
}

func (c *cache) search(to netip.Addr, avoid path) path {
	if c.neighbors[to] == nil || to == c.self {
		return nil
	}
	before := map[netip.Addr]netip.Addr{c.self: {}}
	for queue := (path{c.self}); len(queue) > 0 && !before[to].IsValid(); queue = queue[1:] {
		for _, next := range slices.Backward(c.neighbors[queue[0]]) { // the newest links first
			if _, reached := before[next]; !reached && !slices.Contains(avoid, next) {
				before[next], queue = queue[0], append(queue, next)
			}
		}
	}
	var route path
	for at := to; at.IsValid(); at = before[at] {
		route = append(route, at)
	}
	if len(route) < 2 || len(route) > maxHops+1 {
		return nil
	}
	slices.Reverse(route)
	return route
}
