package nodeagent

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/agentlink"
)

type pace struct {
	Interval time.Duration `yaml:"interval"`
	Burst    int           `yaml:"burst"`
}

func (p *pace) Validate() error {
	if p.Interval < 0 {
		return errors.New("interval: too short")
	}
	return nil
}

func keys(text string) agentlink.Settings { return agentlink.Settings{Options: []byte(text)} }

func TestOptionsAreAStructOrAPointerToOne(t *testing.T) {
	given, want := keys(`{"interval": "2s"}`), pace{2 * time.Second, 3}
	byValue := Definition[pace]{Options: func() pace { return pace{time.Second, 3} }}
	if got, err := optionsOf(byValue, given); err != nil || got != want {
		t.Errorf("a struct: %v, %v", got, err)
	}
	if got, err := optionsOf(Definition[*pace]{Options: func() *pace { return &pace{time.Second, 3} }}, given); err != nil || *got != want {
		t.Errorf("a pointer: %v, %v", got, err)
	}
	if got, err := optionsOf(Definition[*pace]{}, given); err != nil || *got != (pace{Interval: 2 * time.Second}) {
		t.Errorf("without defaults: %v, %v", got, err)
	}
	if _, err := optionsOf(byValue, keys(`{"interval": "-2s"}`)); err == nil || !strings.Contains(err.Error(), "too short") {
		t.Errorf("an invalid value: %v", err)
	}
	if _, err := optionsOf(Definition[struct{}]{}, given); err == nil || !strings.Contains(err.Error(), "interval") {
		t.Errorf("a key for a protocol without options: %v", err)
	}
}
