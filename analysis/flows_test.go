package analysis

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

func TestCausesAreReadAsTheyWereWritten(t *testing.T) {
	for cause, written := range map[Cause]string{CauseLoop: `"cause":"loop"`, CauseUnknown: `"cause":null`} {
		cut := Cut{Cause: cause, Packets: map[Cause]int64{cause: 3}}
		text, err := json.Marshal(cut)
		if err != nil || !strings.Contains(string(text), written) {
			t.Fatalf("wrote %s: %v", text, err)
		}
		var read Cut
		if err := json.Unmarshal(text, &read); err != nil || !reflect.DeepEqual(read, cut) {
			t.Errorf("%s was read as %+v: %v", text, read, err)
		}
	}
}
