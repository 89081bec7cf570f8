package loader

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/known"
	"github.com/manetbed/manetbed/internal/spelling"
	"github.com/manetbed/manetbed/internal/textfile"
)

const maxSiblingSize = 1 << 20

// An input is an imported file, as it was when it was read.
type input struct {
	path string // absolute
	info fs.FileInfo
}

// An imported is a file that has been read.
type imported struct {
	*formats.Contents
	format *formats.Format
}

// shownPath is where a file that the scenario names lies, seen from the working folder.
func (r *resolver) shownPath(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(r.dir, name)
}

// importFile hands a file's text to read. A fault in the text is shown in that file.
func (r *resolver) importFile(p path, name string, read func(text *textfile.Reader, warn func(string)) error) {
	shown := r.shownPath(name)
	info, err := os.Stat(shown)
	if err == nil && !info.Mode().IsRegular() {
		r.fail(p, "%s is not a plain file; name one that can be read again and copied", shown)
		return
	}
	file, err := os.Open(shown)
	if err != nil {
		fix := "paths are relative to the scenario file"
		if best := nearestFile(shown); best != "" && errors.Is(err, fs.ErrNotExist) {
			fix = fmt.Sprintf("did you mean %q?", filepath.Join(filepath.Dir(name), filepath.Base(best)))
		}
		r.fail(p, "cannot read %s: %v; %s", shown, errors.Unwrap(err), fix)
		return
	}
	defer file.Close()
	text, err := textfile.NewReader(file)
	if err == nil {
		err = read(text, r.warnAbout(shown))
	}
	if err != nil {
		r.add(problem{r.locate(p), inFile(shown, err).Error()})
		return
	}
	absolute, _ := filepath.Abs(shown) // a lost working folder is reported with the header
	r.inputs[name] = input{absolute, info}
}

// nearestFile returns the file that a missing one is most likely a slip for, or "".
func nearestFile(missing string) string {
	entries, _ := os.ReadDir(filepath.Dir(missing)) // no folder, no suggestion
	var names []string
	for _, entry := range entries {
		if !entry.IsDir() && entry.Name() != filepath.Base(missing) {
			names = append(names, entry.Name())
		}
	}
	if best := spelling.Nearest(filepath.Base(missing), names); best != "" {
		return filepath.Join(filepath.Dir(missing), best)
	}
	return ""
}

// importContents reads the file named at p, for its movement or for its links. It returns nil after a fault.
func (r *resolver) importContents(p path, name, format string, kind formats.Kind, o formats.Options) (file *imported) {
	o.Section, o.Sibling = p.parent().name(), siblingOf(r.shownPath(name))
	r.importFile(p, name, func(text *textfile.Reader, warn func(string)) error {
		read := &imported{format: known.Named(format)}
		if read.format == nil {
			read.format, _ = known.Recognise(text.Head())
		}
		if read.format == nil {
			return unknownFormat(text, o.Section)
		}
		var err error
		if read.Contents, err = read.format.Read(text, o); err != nil {
			return err
		}
		if err := read.suit(kind); err != nil {
			return err
		}
		if remarks := read.remarks(text); remarks != "" {
			warn(remarks)
		}
		file = read
		return nil
	})
	return file
}

func unknownFormat(text *textfile.Reader, section string) error {
	head, err := text.All(formats.MaxWhole, func(string) {})
	if _, placed := errors.AsType[*textfile.Error](err); placed || err != nil && len(text.Head()) == 0 {
		return err
	}
	if err == nil && strings.TrimSpace(string(head)) == "" {
		return &textfile.Error{Line: 1, Message: "the file is empty; check that this is the right file"}
	}
	return &textfile.Error{Line: 1, Message: fmt.Sprintf(
		"the format is not recognised; check that this is the right file, or set %s.format to one of %s", section, strings.Join(known.Names(), ", "))}
}

// suit refuses a file that lacks what it is read for, and notes what it holds beside that.
func (file *imported) suit(kind formats.Kind) error {
	linked := len(file.Links)+len(file.Changes) > 0
	placed := slices.ContainsFunc(file.Nodes, func(node *formats.Node) bool { return node.Path.Len() > 0 })
	refuse := func(message string) error { return &textfile.Error{Line: 1, Message: message} }
	switch {
	case len(file.Nodes) == 0:
		return refuse("the file has no nodes; check that this is the right file")
	case kind == formats.Movement && !placed:
		return refuse("the file has no positions; to take its links, write topology: {file: ...}")
	case kind == formats.Movement && linked:
		file.Skip("the links, for which the file must stand under topology")
	case kind == formats.Graph && !linked && slices.ContainsFunc(file.Nodes, func(node *formats.Node) bool { return node.Path.Len() > 1 }):
		return refuse("the file has movement and no links; write mobility: {trace: ...}")
	}
	return nil
}

// remarks is the one warning about a file.
func (file *imported) remarks(text *textfile.Reader) string {
	remarks := slices.Concat(text.Doubts(), file.Doubts)
	if skipped := file.Skipped(); len(skipped) > 0 {
		remarks = append(remarks, "not used: "+strings.Join(skipped, "; "))
	}
	return strings.Join(remarks, "; ")
}

func siblingOf(file string) func(ending string) ([]byte, error) {
	return func(ending string) ([]byte, error) {
		name := strings.TrimSuffix(file, ".gz")
		name = strings.TrimSuffix(name, filepath.Ext(name)) + ending
		if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() {
			return nil, nil // a sibling need not exist
		}
		source, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer source.Close()
		text, err := textfile.NewReader(source)
		if err != nil {
			return nil, inFile(name, err)
		}
		all, err := text.All(maxSiblingSize, func(string) {})
		if err != nil {
			return nil, errors.New(inFile(name, err).Error()) // its line is not one of the main file
		}
		return all, nil
	}
}
