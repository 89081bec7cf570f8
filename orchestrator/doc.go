// Package orchestrator is the lab: its namespaces, processes, traffic and capture. It exports
// nothing; Go tests start a lab with [github.com/manetbed/manetbed/orchestrator/labtest].
//
// A lab's supervisor and agents are copies of the program that starts it. Importing this package is
// all that they need: it takes over such a process before main begins.
package orchestrator
