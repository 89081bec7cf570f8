// Package supervisor is the first process of a lab. It runs in new network, PID and mount
// namespaces, builds the nodes, plays the scenario and records the evidence. It frees nothing: when
// it ends, however it ends, the kernel removes every process and device.
package supervisor
