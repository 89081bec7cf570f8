package core

import (
	"strings"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/xmlfile"
	"github.com/manetbed/manetbed/internal/textfile"
)

// A link is one link element. Its ports are the ids of the interfaces at its ends.
type link struct {
	xmlfile.Element
	ends    [2]int
	ports   [2]string
	options xmlfile.Element
}

// A modelKey says whom some settings are for. The port is "" for all of a node's interfaces.
type modelKey struct {
	node        int
	port, model string
}

func (b *builder) parse(text *textfile.Reader) error {
	x, root, err := xmlfile.Open(text)
	if err != nil {
		return err
	}
	b.Line = root.Line
	entries := map[string]func(*xmlfile.Reader, xmlfile.Element) error{
		"devices": b.parseDevice, "networks": b.parseNetwork, "links": b.parseLink,
		"mobility_configurations": b.parseModel, "emane_configurations": b.parseModel,
	}
	err = x.Children(func(section xmlfile.Element) error {
		if section.Name == "session_origin" {
			b.origin = section
		}
		return x.Children(func(entry xmlfile.Element) error {
			switch parse := entries[section.Name]; {
			case parse != nil:
				if err := parse(x, entry); err != nil {
					return err
				}
			case section.Name == "session_hooks":
				b.skipName("hooks", entry.Attribute("name"))
			default:
				b.skipName("elements", section.Name)
			}
			return b.fault
		})
	})
	if err == nil && len(b.devices) == 0 {
		return root.Errorf("the lab has no devices; check that this is the right file, and save one from before CORE 5.2 again in a newer CORE")
	}
	return err
}

func (b *builder) parseDevice(x *xmlfile.Reader, e xmlfile.Element) error {
	n := &node{Element: e, device: len(b.devices)}
	if image := e.Attribute("image"); image != "" {
		b.skipName("container images", image)
	}
	b.devices = append(b.devices, n)
	return b.parseNode(x, n)
}

func (b *builder) parseNetwork(x *xmlfile.Reader, e xmlfile.Element) error {
	n := &node{Element: e, device: -1, kind: strings.ToUpper(e.Attribute("type"))}
	b.networks = append(b.networks, n)
	return b.parseNode(x, n)
}

func (b *builder) parseNode(x *xmlfile.Reader, n *node) error {
	n.id = b.id(n.Element, "id")
	if other := b.nodes[n.id]; other != nil {
		b.fail(n.Element, "the id %d is already that of the %s at line %d; give each its own", n.id, other.Name, other.Line)
	}
	if max(len(b.devices), len(b.networks)) > address.MaxNodes {
		b.fail(n.Element, "more than %d devices or networks; split the lab", address.MaxNodes)
	}
	b.nodes[n.id] = n
	return x.Children(func(e xmlfile.Element) (err error) {
		switch e.Name {
		case "position":
			n.position = e
		case "wireless":
			n.wireless, err = parseSettings(x, e)
		case "services", "configservices":
			err = x.Children(func(service xmlfile.Element) error {
				b.skipName("services", service.Attribute("name"))
				return nil
			})
		default:
			b.skipName("elements", e.Name)
		}
		return err
	})
}

func (b *builder) parseLink(x *xmlfile.Reader, e xmlfile.Element) error {
	if len(b.links) == formats.MaxLinks/2 {
		return e.Errorf("more than %d links; split the lab", formats.MaxLinks/2)
	}
	l := link{Element: e, ends: [2]int{b.id(e, "node1", "node_one"), b.id(e, "node2", "node_two")}}
	err := x.Children(func(child xmlfile.Element) error {
		switch child.Name {
		case "iface1", "interface_one":
			l.ports[0] = child.Attribute("id")
		case "iface2", "interface_two":
			l.ports[1] = child.Attribute("id")
		case "options":
			l.options = child
		default:
			b.skipName("elements", child.Name)
		}
		if child.Attribute("ip4")+child.Attribute("ip6")+child.Attribute("mac") != "" {
			b.Skip("the interfaces' addresses")
		}
		return nil
	})
	b.links = append(b.links, l)
	return err
}

func (b *builder) parseModel(x *xmlfile.Reader, e xmlfile.Element) (err error) {
	key := modelKey{b.id(e, "node"), e.Attribute("iface"), strings.ToLower(e.Attribute("model"))}
	if e.Name == "mobility_configuration" && key.model != basicRange && key.model != ns2Script {
		b.skipName("models", key.model)
	}
	b.models[key], err = parseSettings(x, e)
	return err
}

// parseSettings gathers the settings at any depth, since EMANE's stand in groups.
func parseSettings(x *xmlfile.Reader, e xmlfile.Element) (settings, error) {
	s := settings{e, map[string]xmlfile.Element{}, map[string]bool{}}
	var gather func(xmlfile.Element) error
	gather = func(child xmlfile.Element) error {
		name := strings.ToLower(child.Attribute("name"))
		s.values[name], s.unread[name] = child, true
		return x.Children(gather)
	}
	return s, x.Children(gather)
}
