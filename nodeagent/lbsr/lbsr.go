package lbsr

import "github.com/manetbed/manetbed/nodeagent"

func Definition() nodeagent.Definition {
	return nodeagent.Definition{Name: "lbsr", Options: func() any { return &struct{}{} }}
}

func MultiRouteDefinition() nodeagent.Definition {
	return nodeagent.Definition{Name: "mr-lbsr", Options: func() any { return &struct{}{} }}
}
