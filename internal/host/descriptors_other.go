//go:build !unix

package host

// CheckDescriptors has no limit to check.
func CheckDescriptors() error { return nil }
