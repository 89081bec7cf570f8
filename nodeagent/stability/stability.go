package stability

import "github.com/manetbed/manetbed/nodeagent"

func Definition() nodeagent.Definition {
	return nodeagent.Definition{Name: "stability", Options: func() any { return &struct{}{} }}
}
