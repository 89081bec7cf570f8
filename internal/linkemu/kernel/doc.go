// Package kernel carries frames between the ports of a hub without leaving the kernel. A tc eBPF
// program reads the link table from a map, and netem gives links their rate, delay and jitter.
// It needs Linux 5.15 and real root.
package kernel
