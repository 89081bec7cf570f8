package table

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// A role is what a column tells.
type role int

const (
	timeRole role = iota
	dateRole
	nodeRole
	xRole
	yRole
	zRole
	latitudeRole
	longitudeRole
	fromRole
	toRole
	directionRole
	stateRole
	signalRole
	pathLossRole
	lossRole
	deliveryRole
	delayRole
	jitterRole
	rateRole
	roleCount
)

// synonyms are in lower case, without spaces and signs. The first is the role's name. Of two
// columns with one role, that with the earlier synonym is used.
var synonyms = [roleCount][]string{
	timeRole:      strings.Fields("time t timestamp datetime simtime timestep seconds secs sec elapsed elapsedtime unixtime epoch utc at"),
	dateRole:      strings.Fields("date day"),
	nodeRole:      strings.Fields("node nodeid nodename device deviceid vehicle vehicleid host hostname station user userid track trackid id name"),
	xRole:         strings.Fields("x posx xpos positionx xposition xcoord xcoordinate easting east"),
	yRole:         strings.Fields("y posy ypos positiony yposition ycoord ycoordinate northing north"),
	zRole:         strings.Fields("z posz zpos positionz zposition zcoord zcoordinate altitude alt elevation ele height"),
	latitudeRole:  strings.Fields("latitude lat"),
	longitudeRole: strings.Fields("longitude lon lng long"),
	fromRole:      strings.Fields("from fromnode fromid source sourcenode sourceid src srcnode srcid sender transmitter txnode txid tx node1 nodea u"),
	toRole:        strings.Fields("to tonode toid target targetnode targetid destination dest dst dstnode dstid receiver listener rxnode rxid rx node2 nodeb v"),
	directionRole: strings.Fields("direction dir directed oneway bidirectional twoway symmetric undirected type"),
	stateRole:     strings.Fields("state up connected status"),
	signalRole:    strings.Fields("signal rssi rss signalstrength signallevel rxpower"),
	pathLossRole:  strings.Fields("pathloss attenuation"),
	lossRole:      strings.Fields("loss packetloss lossrate packetlossrate lossratio lossprobability plr per"),
	deliveryRole:  strings.Fields("delivery pdr prr deliveryratio packetdeliveryratio"),
	delayRole:     strings.Fields("delay latency onewaydelay"),
	jitterRole:    strings.Fields("jitter"),
	rateRole:      strings.Fields("rate bitrate datarate bandwidth bw capacity"),
}

func (of role) String() string { return synonyms[of][0] }

var (
	positionRoles = []role{timeRole, dateRole, nodeRole, xRole, yRole, zRole, latitudeRole, longitudeRole}
	valueRoles    = []role{signalRole, pathLossRole, lossRole, deliveryRole, delayRole, jitterRole, rateRole}
	linkRoles     = append([]role{timeRole, dateRole, fromRole, toRole, directionRole, stateRole}, valueRoles...)
)

// A column is one whose title is understood.
type column struct {
	role    role
	index   int
	title   string
	synonym string
	unit    string // of the cells that have none of their own
}

func (c *column) rank() int { return slices.Index(synonyms[c.role], c.synonym) }

func lettersAndDigits(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, text)
}

func roleOf(name string) (role, bool) {
	at := slices.IndexFunc(synonyms[:], func(names []string) bool { return slices.Contains(names, name) })
	return role(at), at >= 0
}

// understand reads a title such as "Delay (ms)", "delay_ms", "DelayMs" or "delay in ms". It returns nil for an unknown one.
func understand(title string) *column {
	const longest = 60
	if len(title) > longest {
		return nil
	}
	name, unit := width.Fold.String(title), ""
	if at := strings.IndexAny(name, "(["); at >= 0 {
		name, unit = name[:at], bareUnit(name[at:])
	}
	// The longest name wins, but a sign after it may be a unit.
	for end := len(name); end > 0; end-- {
		synonym, rest := lettersAndDigits(name[:end]), strings.TrimLeft(name[end:], " _-./,:")
		of, known := roleOf(synonym)
		if !known || strings.ContainsAny(name[:end], "%°") {
			continue
		}
		if len(rest) > 3 && (strings.EqualFold(rest[:3], "in ") || strings.EqualFold(rest[:3], "in_")) {
			rest = rest[3:]
		}
		c := &column{role: of, title: title, synonym: synonym, unit: unit}
		if rest != "" {
			c.unit = rest
		}
		if rest == "" || unit == "" && (of.hasUnit(rest) || of == timeRole && strings.EqualFold(rest, "utc")) {
			return c.refined()
		}
	}
	return nil
}

func bareUnit(text string) string { return strings.Trim(text, "()[] ") }

// refined lets the unit decide between roles.
func (c *column) refined() *column {
	switch {
	case c.role == lossRole && strings.EqualFold(c.unit, "db"):
		c.role = pathLossRole
	case c.role == xRole && longitudeRole.hasUnit(c.unit):
		c.role = longitudeRole
	case c.role == yRole && latitudeRole.hasUnit(c.unit):
		c.role = latitudeRole
	case c.role == timeRole && c.unit == "" && strings.HasPrefix(c.synonym, "sec"):
		c.unit = "s"
	}
	return c
}
