package olsr

// The RFC has no rule for a restart. The network still holds the node's old message numbers in its
// duplicate sets and its old ANSN in its topology sets, and the node knows neither.

// resume starts the numbers at random, which all but rules out the few that are still remembered.
func (a *agent) resume() {
	a.out.messageSeq = uint16(a.rand.Uint32())
	a.out.packetSeq = uint16(a.rand.Uint32())
	a.advert.ansn = uint16(a.rand.Uint32())
	a.advert.heldUntil = a.now + a.topologyHold
	a.advert.resetUntil = a.now + a.topologyHold
}

// resetANSN precedes a TC while others may hold an ANSN from before the restart. Half of all such
// numbers would make the TC look out of date. Those are older than the number half a cycle back,
// so an empty TC with that number clears them. A node that is up to date discards it.
func (a *agent) resetANSN() {
	if a.now < a.advert.resetUntil {
		a.originateTC(a.advert.ansn-halfCycle, nil)
	}
}
