package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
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

func open(t testing.TB, raw string) *Reader {
	t.Helper()
	reader, err := NewReader(strings.NewReader(raw))
	if err != nil {
		t.Fatal(err)
	}
	return reader
}

func TestStreamsGiveUTF8(t *testing.T) {
	far := strings.Repeat("a\n", headSize)
	edge := far[:pieceSize-1]
	for i, c := range []struct {
		raw, want string
		doubts    int
	}{
		{"Z\xfcrich \x80", "Zürich €", 1},
		{"\x84Fu\xdf\x93", "„Fuß“", 1}, // its end is valid UTF-8
		{far + "\xe9" + far + "\xe8", far + "é" + far + "è", 1},
		{edge + "\xe9a", edge + "éa", 1},
		{edge + "東", edge + "東", 0},
		{"model\x00\r\nnodes\n", "model \nnodes\n", 0},
		{edge + "\x00\n", edge + " \n", 0},
		{far[:headSize-1] + "東", far[:headSize-1] + "東", 0},
		{"\x00\x4e,\x00a\x00\n\x00", "一,a\n", 0},
		{"\x04\x16\x00,\x00a\x00\n", "Ж,a\n", 0},
	} {
		reader := open(t, c.raw)
		head := string(reader.Head())
		text, err := io.ReadAll(reader)
		if err != nil || string(text) != c.want || len(reader.Doubts()) != c.doubts || !utf8.ValidString(head) || !strings.HasPrefix(c.want, head) {
			t.Errorf("case %d: got a text that ends in %q, %q, %v", i, text[max(0, len(text)-20):], reader.Doubts(), err)
		}
	}
}

func TestAGuessIsToldOnce(t *testing.T) {
	reader, warnings := open(t, "\xe9 \xe9"), 0
	if _, err := reader.All(100, func(string) { warnings++ }); err != nil || warnings != 1 || reader.Doubts() != nil {
		t.Errorf("%d warnings, and %q, %v", warnings, reader.Doubts(), err)
	}
}

func TestFaultsHaveALine(t *testing.T) {
	far := strings.Repeat("a\r\n", 100_000)
	wrongSum := []byte(packed(far))
	wrongSum[len(wrongSum)-5]++
	for i, c := range []struct {
		raw, want string
		line      int
	}{
		{"é\n\xe9\n", "partly UTF-8", 2},
		{"a\n\xe9\nЖук\n", "partly UTF-8", 2},
		{"é" + far + "\xe9", "partly UTF-8", 100_001},
		{"\xe9" + far + "é", "partly UTF-8", 1},
		{"\xef\xbb\xbfa\n\xe9", "partly UTF-8", 2},
		{far + "\x00", "binary", 100_001},
		{string(wrongSum), "gzip data is damaged", 100_001},
		{packed("a\nb\n")[:len(packed("a\nb\n"))-1], "gzip data is damaged", 3},
	} {
		reader := open(t, c.raw)
		reader.Head() // must not swallow the fault
		_, err := io.Copy(io.Discard, reader)
		if at, placed := errors.AsType[*Error](err); !placed || at.Line != c.line || !strings.Contains(at.Message, c.want) {
			t.Errorf("case %d: got %v, want line %d: %s", i, err, c.line, c.want)
		}
	}
}

func TestStreamsEndAtTheLimits(t *testing.T) {
	bomb := strings.Repeat(packed(strings.Repeat("\n", 1<<20)), 5000) // gzip members follow each other
	if n, err := io.Copy(io.Discard, open(t, bomb)); err == nil || !strings.Contains(err.Error(), "500 times its size") || n > anyRatioSize+pieceSize {
		t.Errorf("got %v after %d bytes", err, n)
	}
	reader := open(t, bomb)
	reader.pieces.size = maxSize - 1<<20
	if n, err := io.Copy(io.Discard, reader); err == nil || !strings.Contains(err.Error(), "limit of 4096 MiB") || n > 1<<20 {
		t.Errorf("got %v after %d bytes", err, n)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"a\r\né", "\xe9\r", "\xff\xfea\x00", "\x00a", packed("a\xe9")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		var text []byte
		reader, err := NewReader(strings.NewReader(raw))
		if err == nil {
			text, err = io.ReadAll(reader)
		}
		if at, placed := errors.AsType[*Error](err); err != nil && (!placed || at.Line < 1) {
			t.Errorf("no line in %v", err)
		}
		if !utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00") {
			t.Errorf("got %q", text)
		}
	})
}
