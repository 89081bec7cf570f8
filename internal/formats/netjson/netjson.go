// Package netjson reads a NetJSON NetworkGraph, alone or in a NetworkCollection.
package netjson

import (
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/formats/jsonfile"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Format is NetJSON.
var Format = formats.Format{Name: "netjson", Settings: []string{"quality", "directed"}, Recognise: recognise, Read: read}

var (
	typeMember = regexp.MustCompile(`(?i)"\s*type\s*"\s*:\s*"\s*(Network(Graph|Collection|Routes)|Device(Configuration|Monitoring))\s*"`)
	ownKey     = regexp.MustCompile(`(?i)"(local_addresses|router_id)"\s*:`)
	costKey    = regexp.MustCompile(`(?i)"cost"\s*:`)
)

// recognise also goes by a cost in a long text, since sorted keys put the type after the links.
func recognise(head []byte) formats.Kind {
	if jsonfile.StartsObject(head) && (typeMember.Match(head) || ownKey.Match(head) || !json.Valid(head) && costKey.Match(head)) {
		return formats.Graph
	}
	return formats.Other
}

// shared stands for the owner of an address that several nodes list.
const shared = -1

type reader struct {
	*graphdata.Graph
	formats.Options
	owners             map[string]int // by local address
	entries            []entry
	marked             bool // some link says whether it is one-way
	nodeKeys, linkKeys formats.Names
}

type entry struct {
	formats.Link
	at, cost jsonfile.Value
	way      graphdata.Way
}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	r := &reader{Graph: graphdata.New(), Options: o, owners: map[string]int{}, nodeKeys: formats.Names{}, linkKeys: formats.Names{}}
	whole, err := jsonfile.Read(text, r.Contents)
	if err != nil {
		return nil, err
	}
	graph, err := r.firstGraph(whole)
	if err != nil {
		return nil, err
	}
	links := graph.Take("links")
	if !links.Given() {
		return nil, graph.Errorf(`the NetworkGraph has no "links"; export it again`)
	}
	if err := graph.Take("nodes").Objects("nodes", r.node); err != nil {
		return nil, err
	}
	if err := links.Objects("links", r.link); err != nil {
		return nil, err
	}
	if err := r.useCosts(graph); err != nil {
		return nil, err
	}
	for _, e := range r.entries {
		if err := r.Add(e.Link, e.way); err != nil {
			return nil, e.at.Errorf("%v", err)
		}
	}
	if once := r.Unanswered(); o.Directed == nil && !r.marked && once > 0 && 2*once < len(r.Links) {
		r.Doubt("%d link(s) are listed in one direction and others in both; all are taken as two-way, unless topology.directed=true", once)
	}
	r.SkipNames("node keys", r.nodeKeys)
	r.SkipLinkKeys(r.linkKeys)
	r.skipRest(graph)
	return r.Finish(), nil
}

func (r *reader) firstGraph(whole jsonfile.Value) (graph jsonfile.Object, err error) {
	top, err := whole.Object("NetJSON")
	if err != nil {
		return graph, err
	}
	switch kind := top.Take("type").Text(); strings.ToLower(kind) {
	case "networkgraph":
		return top, nil
	case "networkcollection":
	case "":
		return graph, top.Errorf(`the file has no "type"; add "type": "NetworkGraph", or set %s.format to meshnet-lab`, r.Section)
	default:
		return graph, top.Errorf("the NetJSON type %.40q lists no links; give a NetworkGraph", kind)
	}
	others := 0
	err = top.Take("collection").Objects("collection", func(member jsonfile.Object) error {
		if !graph.Given() && strings.EqualFold(member.Take("type").Text(), "NetworkGraph") {
			graph = member
		} else {
			others++
		}
		return nil
	})
	if err == nil && !graph.Given() {
		err = top.Errorf("the collection holds no NetworkGraph; give one that does")
	}
	if others > 0 {
		r.Skip("%d member(s) of the collection beside its first graph", others)
	}
	r.skipRest(top)
	return graph, err
}

// skipRest names an object's other members, but for those that say where the graph comes from.
func (r *reader) skipRest(object jsonfile.Object) {
	for _, key := range []string{"protocol", "version", "revision", "router_id", "topology_id", "label"} {
		object.Take(key)
	}
	unused := formats.Names{}
	graphdata.Values(object.Rest()).Leave(unused)
	r.SkipNames("keys", unused)
}

// valuesOf gathers an entry's other members, its properties, and the location that maps add to either.
func valuesOf(object jsonfile.Object) (graphdata.Values, error) {
	properties, err := object.Take("properties").Object(`"properties"`)
	if err != nil {
		return nil, err
	}
	values := graphdata.Values{}
	for _, part := range []jsonfile.Object{properties, object} {
		location := part.Take("location")
		if place, err := location.Object(`"location"`); err == nil {
			maps.Copy(values, place.Rest())
		} else {
			values["location"] = location.Text()
		}
		maps.Copy(values, part.Rest())
	}
	return values, nil
}

func (r *reader) node(object jsonfile.Object) error {
	id, err := object.TakeID("id")
	if err != nil {
		return err
	}
	node, err := r.Node(id)
	if err != nil {
		return object.Errorf("%v", err)
	}
	err = object.Take("local_addresses").Items("local_addresses", func(item jsonfile.Value) error {
		address := strings.ToLower(item.ID())
		if address == "" {
			return item.Errorf("each of the local_addresses must be a string")
		}
		if owner, listed := r.owners[address]; listed && owner != node {
			r.owners[address] = shared
		} else {
			r.owners[address] = node
		}
		return nil
	})
	values, errValues := valuesOf(object)
	if err := cmp.Or(err, errValues); err != nil {
		return err
	}
	r.Describe(node, values)
	values.Leave(r.nodeKeys)
	return nil
}

// end finds a node by its id, or else by a local address, or else adds it.
func (r *reader) end(object jsonfile.Object, key string) (int, error) {
	id, err := object.TakeID(key)
	if err != nil {
		return 0, err
	}
	_, declared := r.Find(id)
	if owner, listed := r.owners[strings.ToLower(id)]; listed && !declared {
		if owner == shared {
			return 0, object.Errorf("the %s %.60q is a local address of several nodes; give the id of one", key, id)
		}
		return owner, nil
	}
	node, err := r.Node(id)
	if err != nil {
		return 0, object.Errorf("%v", err)
	}
	return node, nil
}

func (r *reader) link(object jsonfile.Object) error {
	if len(r.entries) == formats.MaxLinks {
		return object.Errorf("more than %d links; split the file", formats.MaxLinks)
	}
	e := entry{at: object.Value, cost: object.Take("cost"), way: graphdata.Implied}
	object.Take("cost_text") // the cost again, for people
	source, errSource := r.end(object, "source")
	target, errTarget := r.end(object, "target")
	values, err := valuesOf(object)
	if err := cmp.Or(errSource, errTarget, err); err != nil {
		return err
	}
	if e.Link, err = values.Link(); err != nil {
		return object.Errorf("%v", err)
	}
	e.From, e.To = source, target
	mark := values.Take("one_way")
	oneWay, err := strconv.ParseBool(cmp.Or(mark, "false"))
	if err != nil {
		return object.Errorf("one_way is %.40q; give true or false", mark)
	}
	if *cmp.Or(r.Directed, &oneWay) {
		e.way = graphdata.OneWay
	}
	values.Leave(r.linkKeys)
	r.entries, r.marked = append(r.entries, e), r.marked || mark != ""
	return nil
}
