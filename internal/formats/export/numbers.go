package export

import "github.com/manetbed/manetbed/internal/view"

// A number is named as the readers know it. A link's names hold their units.
type number struct {
	name  string
	value float64
}

func nodeNumbers(node view.Node) []number {
	return []number{{"x", node.Position[0]}, {"y", node.Position[1]}, {"z", node.Position[2]}}
}

func linkNumbers(link view.Link) []number {
	return []number{
		{"rssi_dbm", link.Signal}, {"loss_ratio", link.Loss}, {"delay_ms", link.DelayMs}, {"jitter_ms", link.JitterMs}, {"rate_bps", link.Rate},
	}
}
