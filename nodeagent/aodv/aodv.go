package aodv

import "github.com/manetbed/manetbed/nodeagent"

func Definition() nodeagent.Definition {
	return nodeagent.Definition{Name: "aodv", Options: func() any { return &struct{}{} }}
}
