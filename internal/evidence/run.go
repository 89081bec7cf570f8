package evidence

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// WriteRun writes run.json. A Format of 0 stands for the present one.
func WriteRun(dir string, r Run) error {
	if r.Format == 0 {
		r.Format = Format
	}
	if r.Failures == nil {
		r.Failures = []Failure{}
	}
	data, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return fmt.Errorf("%s: %w", RunFile, err)
	}
	return Replace(filepath.Join(dir, RunFile), append(data, '\n'))
}

// ReadRun reads run.json. The error wraps ErrCutOff if a run's folder has lost the file, or its end.
func ReadRun(dir string) (Run, error) {
	path := filepath.Join(dir, RunFile)
	data, err := os.ReadFile(path)
	if (err == nil || errors.Is(err, fs.ErrNotExist)) && endsEarly(data) && hasTraffic(dir) {
		return Run{}, fmt.Errorf("%s: %w", path, ErrCutOff)
	}
	if err != nil {
		return Run{}, err
	}
	var r Run
	switch err := json.Unmarshal(data, &r); {
	case r.Format > Format:
		return Run{}, fmt.Errorf("%s: format %d needs a newer manetbed; this one reads up to %d", path, r.Format, Format)
	case err != nil:
		return Run{}, fmt.Errorf("%s: %w", path, err)
	case r.Format < 1:
		return Run{}, fmt.Errorf("%s: no format number; is this a results folder?", path)
	case r.Seconds < 0 || r.Seconds > maxTime.Seconds():
		return Run{}, fmt.Errorf("%s: %g seconds is not the length of a run", path, r.Seconds)
	}
	return r, nil
}

func endsEarly(data []byte) bool {
	err := json.NewDecoder(bytes.NewReader(data)).Decode(new(json.RawMessage))
	return errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
}

// hasTraffic tells a run's folder from one of the user's, without run.json.
func hasTraffic(dir string) bool {
	file, err := os.Open(filepath.Join(dir, TrafficFile))
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, len(trafficHeader)+1)
	_, err = io.ReadFull(file, head)
	return err == nil && string(head) == trafficHeader+"\n"
}

// Replace writes a file so that a reader finds either its old content or all of the new.
func Replace(path string, data []byte) error {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-*")
	if err != nil {
		return named(path, err)
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Chmod(0o644), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		os.Remove(file.Name())
		return named(path, err)
	}
	return nil
}

// named puts the file that the user knows in place of the temporary one.
func named(path string, err error) error {
	if cause := new(fs.PathError); errors.As(err, &cause) {
		return &fs.PathError{Op: "write", Path: path, Err: cause.Err}
	}
	return err
}
