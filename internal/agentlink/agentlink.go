// Package agentlink is what passes between a lab and an agent process: settings in an environment
// variable, and reports on a pipe.
package agentlink

import (
	"encoding/json"
	"errors"
	"net/netip"
	"os"

	"github.com/manetbed/manetbed/internal/plan"
)

// SettingsVariable names the environment variable that holds Settings as JSON.
const SettingsVariable = "MANETBED_AGENT"

// ReportFD is the descriptor to which an agent writes Reports, one JSON line a write.
const ReportFD = 3

// Settings is what an agent is told.
type Settings struct {
	Protocol    string          `json:"protocol"`
	Options     json.RawMessage `json:"options"`
	Node        int             `json:"node"`
	Name        string          `json:"name"`
	Seed        int64           `json:"seed"`
	Starts      int             `json:"starts"` // how many agents ran in this node before
	Sensitivity float64         `json:"sensitivity"`
	// Channel with ACKs says that unicasts which fail come back, as frames of packet.TypeNotice.
	Channel plan.Channel `json:"channel"`
}

// Report is what an agent says about itself.
type Report struct {
	Node  int        `json:"node"`
	Ready bool       `json:"ready,omitempty"` // it is listening
	Drops int64      `json:"drops,omitempty"` // further frames that it was too slow to read
	Note  string     `json:"note,omitempty"`
	About netip.Addr `json:"about,omitzero"`
}

// ReadSettings gives the settings that a lab started this process with.
func ReadSettings() (settings Settings, err error) {
	if json.Unmarshal([]byte(os.Getenv(SettingsVariable)), &settings) != nil {
		return settings, errors.New("this program is a routing agent, and only a manetbed lab can start it")
	}
	return settings, nil
}
