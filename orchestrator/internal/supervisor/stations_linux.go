package supervisor

import (
	"slices"

	"github.com/manetbed/manetbed/orchestrator/internal/stations"
	"github.com/manetbed/manetbed/orchestrator/internal/watch"
)

// serveStations lets programs ask whom their node hears. The link table does not know of an
// interface that a program took down.
func (l *lab) serveStations(interfaces *watch.Follower) error {
	return stations.Serve(l.nodes, func(listener int) []stations.Station {
		return slices.DeleteFunc(l.heardBy(listener), func(s stations.Station) bool {
			return !interfaces.IsUp(listener) || !interfaces.IsUp(s.Node)
		})
	})
}

// heardBy lists the nodes that one hears, by the link table.
func (l *lab) heardBy(listener int) []stations.Station {
	l.links.lock.Lock()
	defer l.links.lock.Unlock()
	return stations.HeardBy(l.links.table, len(l.nodes), listener)
}
