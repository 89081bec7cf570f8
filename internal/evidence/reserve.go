package evidence

import "os"

const reserveSize = 128 << 10

// Reserve holds disk space until it is released, so that a run that fills the disk can still write
// its summary. The file has no name, and so goes with the process. Where it cannot be had, the run
// does without.
func Reserve(dir string) (release func()) {
	file, err := os.CreateTemp(dir, "."+SummaryFile+"-*")
	if err != nil {
		return func() {}
	}
	if os.Remove(file.Name()) != nil { // on Windows, as it is open
		file.Close()
		os.Remove(file.Name())
	} else if _, err := file.Write(make([]byte, reserveSize)); err != nil {
		file.Close()
	}
	return func() { file.Close() }
}
