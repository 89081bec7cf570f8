// Package stations tells the programs in a node whom it hears, and how well, in the words of
// `iw dev wlan0 station dump`.
package stations

import (
	"fmt"
	"math"
	"net"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/units"
)

// Station is a node that another hears.
type Station struct {
	Node           int
	Signal         units.DBm
	TxRate, RxRate units.BitRate // to it and from it; 0 without a limit, or without a link
}

// HeardBy lists, in their order, those of a table's nodes whose frames can reach the listener.
func HeardBy(table *linkemu.Table, nodes, listener int) []Station {
	var heard []Station
	for sender := range nodes {
		if in, ok := table.Link(sender, listener); ok && in.Quality.Loss < 1 {
			out, _ := table.Link(listener, sender)
			heard = append(heard, Station{sender, table.Signal(sender, listener), out.Quality.Rate, in.Quality.Rate})
		}
	}
	return heard
}

const entryStart = "Station "

func dump(heard []Station) []byte {
	var text []byte
	for _, s := range heard {
		mac := address.MACOf(s.Node)
		text = fmt.Appendf(text, "%s%s (on %s)\n", entryStart, net.HardwareAddr(mac[:]), address.Interface)
		text = fmt.Appendf(text, "\tsignal:  \t%d dBm\n", int(math.Round(float64(s.Signal))))
		text = appendRate(appendRate(text, "tx", s.TxRate), "rx", s.RxRate)
	}
	return text
}

// appendRate gives iw's one decimal, and more for a rate that this would falsify, such as 20 kbit/s.
func appendRate(text []byte, direction string, rate units.BitRate) []byte {
	if rate == 0 {
		return text
	}
	number := strconv.FormatFloat(math.Round(float64(rate))/1e6, 'f', -1, 64)
	if !strings.Contains(number, ".") {
		number += ".0"
	}
	return fmt.Appendf(text, "\t%s bitrate:\t%s MBit/s\n", direction, number)
}
