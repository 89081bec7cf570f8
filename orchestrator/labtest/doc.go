// Package labtest runs a lab inside an ordinary Go test, on Linux and without root.
//
//	lab := labtest.Start(t, "testdata/chain.yaml")
//	lab.WaitRoute("a", "d", 30*time.Second)
//	conn, err := lab.Dial(t.Context(), "a", "tcp", "d:80")
//
// A lab ends with its test, and any number may run in parallel. The lab's supervisor and agents are
// copies of the test binary, which this package takes over before TestMain begins.
package labtest
