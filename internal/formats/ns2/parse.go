package ns2

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/formats"
)

var (
	errNoMovement = errors.New("not movement")
	errForm       = errors.New(`cannot read this movement; write $node_(0) set X_ 10 or $ns_ at 2.5 "$node_(0) setdest X Y SPEED"`)
	errQuote      = errors.New("a quote is not closed; is the file cut short?")
	errUnfinished = errors.New("the command is not complete; is the file cut short?")

	movementWord = regexp.MustCompile(`setdest|\b[xyz]_`)
	unfinished   = regexp.MustCompile(`^\$(n|no|nod|ns_?( a)?|node\S*( (s|se|set|setd|setde|setdes|set [xyz]))?)?$`)
)

// A parser files each line under its node. It allocates nothing for a line of movement.
type parser struct {
	scripts map[int]*script
	letters []byte   // of the current line
	words   [][]byte // parts of letters
}

// split finds a line's words in lower case, without Tcl's quoting and without a comment.
func (p *parser) split(line []byte) (quoted bool, braces int) {
	if cap(p.letters) < len(line) {
		p.letters = make([]byte, 2*len(line))
	}
	word, words := p.letters[:0], p.words[:0]
	for i := 0; i < len(line) && (quoted || line[i] != '#'); i++ {
		switch c := line[i]; {
		case c == '\\':
			continue
		case c == '"':
			quoted = !quoted
		case c == '{':
			braces++
		case c == '}':
			braces--
		case c == 0xc2 && i+1 < len(line) && line[i+1] == 0xa0: // a no-break space
			i++
		case 'A' <= c && c <= 'Z':
			word = append(word, c+'a'-'A')
			continue
		case c > ' ' && c != ';':
			word = append(word, c)
			continue
		}
		if len(word) > 0 {
			words, word = append(words, word), word[len(word):]
		}
	}
	if len(word) > 0 {
		words = append(words, word)
	}
	p.words = words
	return quoted, braces
}

func (p *parser) readLine(line []byte) error {
	quoted, braces := p.split(line)
	if quoted {
		return errQuote
	}
	words := p.words
	is := func(i int, word string) bool { return i < len(words) && string(words[i]) == word }
	var when []byte
	if is(1, "at") && (is(0, "$ns_") || is(0, "$ns")) {
		if len(words) < 4 {
			return errUnfinished
		}
		when, words = words[2], words[3:]
	}
	if len(words) == 0 || is(0, "$god_") || is(0, "set") && is(1, "god_") {
		return nil
	}
	ofNode := bytes.HasPrefix(words[0], []byte("$node"))
	walks := ofNode && is(1, "setdest")
	sets := ofNode && len(words) == 4 && is(1, "set") && (is(2, "x_") || is(2, "y_") || is(2, "z_"))
	switch {
	case (walks || sets) && braces != 0:
		return errQuote
	case walks:
		return p.setDestination(words[0], when, words[2:])
	case sets:
		return p.setAxis(words[0], when, int(words[2][0]-'x'), words[3])
	}
	switch command := bytes.Join(words, []byte(" ")); {
	case movementWord.Match(command):
		return errForm
	case unfinished.Match(command):
		return errUnfinished
	}
	return errNoMovement
}

func (p *parser) setAxis(node, when []byte, axis int, word []byte) error {
	value, err := parseNumber(word, formats.MaxValue)
	if err != nil {
		return err
	}
	if when != nil {
		jump := order{jump: true}
		jump.to[axis], jump.given[axis] = value, true
		return p.schedule(node, when, jump)
	}
	script, err := p.scriptOf(node)
	if err != nil {
		return err
	}
	script.start[axis], script.placed[axis] = value, true
	return nil
}

func (p *parser) setDestination(node, when []byte, words [][]byte) error {
	if len(words) != 3 && len(words) != 4 {
		return errForm
	}
	var walk order
	for i, word := range words {
		value, err := parseNumber(word, formats.MaxValue)
		switch {
		case err != nil:
			return err
		case i < len(words)-1:
			walk.to[i], walk.given[i] = value, true
		case value < 0:
			return fmt.Errorf("speed %s is negative; give 0 or more", word)
		default:
			walk.speed = value
		}
	}
	return p.schedule(node, when, walk)
}

// schedule gives a node an order, at time zero if when is nil.
func (p *parser) schedule(node, when []byte, o order) error {
	script, err := p.scriptOf(node)
	if err == nil && when != nil {
		o.seconds, err = parseNumber(when, formats.MaxSeconds)
	}
	if err == nil {
		script.add(o)
	}
	return err
}

func (p *parser) scriptOf(node []byte) (*script, error) {
	digits, closed := bytes.CutSuffix(node[bytes.IndexByte(node, '(')+1:], []byte(")"))
	number, err := strconv.Atoi(string(digits))
	if err != nil || !closed || number < 0 {
		return nil, fmt.Errorf("%.40q has no node number; write it as in $node_(0)", node)
	}
	s := p.scripts[number]
	if s == nil {
		if len(p.scripts) == address.MaxNodes {
			return nil, fmt.Errorf("more than %d nodes; split the trace", address.MaxNodes)
		}
		s = &script{}
		p.scripts[number] = s
	}
	return s, nil
}

func parseNumber(word []byte, limit float64) (float64, error) {
	value, err := strconv.ParseFloat(string(word), 64)
	if err != nil || math.IsNaN(value) || math.Abs(value) > limit {
		return 0, fmt.Errorf("%.40q is not a number from %g to %g; write it as in 12.5", word, -limit, limit)
	}
	return value, nil
}
