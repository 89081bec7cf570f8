package textfile

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"testing/iotest"
)

func read(raw string, limit int64) (text string, warned bool, err error) {
	reader, err := NewReader(iotest.OneByteReader(strings.NewReader(raw)))
	if err != nil {
		return "", false, err
	}
	all, err := reader.All(limit, func(string) { warned = true })
	return string(all), warned, err
}

func packed(text string) string {
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, _ = writer.Write([]byte(text))
	_ = writer.Close()
	return out.String()
}

func TestEveryFormGivesTheSameText(t *testing.T) {
	const utf16 = "a\x00\r\x00\n\x00\xe9\x00"
	for _, raw := range []string{
		"a\né", "a\r\né", "a\ré", "\xef\xbb\xbfa\né", "\xff\xfe" + utf16, utf16, "\xfe\xff\x00a\x00\n\x00\xe9", packed("\xff\xfe" + utf16), "a\n\xe9",
	} {
		if text, warned, err := read(raw, 100); text != "a\né" || err != nil || warned != (raw == "a\n\xe9") {
			t.Errorf("%q: got %q, warned %v, %v", raw, text, warned, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for raw, want := range map[string]string{
		packed(strings.Repeat("a", 101)): "larger than the limit", packed("some text")[:20]: "gzip data is damaged", "ab\n\x00": "line 2: this is binary",
	} {
		if _, _, err := read(raw, 100); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", raw, err, want)
		}
	}
}
