package dsr

import "github.com/manetbed/manetbed/nodeagent"

func Definition() nodeagent.Definition {
	return nodeagent.Definition{Name: "dsr", Options: func() any { return &struct{}{} }}
}

func RelayDefinition() nodeagent.Definition {
	return nodeagent.Definition{Name: "dsr-relay", Options: func() any { return &struct{}{} }}
}
