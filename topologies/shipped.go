package topologies

import (
	"embed"
	"io/fs"
)

//go:embed shipped/*.yaml
var shipped embed.FS

// Shipped returns the scenarios that come with manetbed, each as the file NAME.yaml.
func Shipped() fs.FS {
	files, _ := fs.Sub(shipped, "shipped") // the name is valid, so it cannot fail
	return files
}
