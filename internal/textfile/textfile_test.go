package textfile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecodeAndEncodeBack(t *testing.T) {
	for _, c := range []struct{ name, data, text string }{
		{"empty", "", ""},
		{"plain", "1,2\r\n", "1,2\r\n"},
		{"code page", "L\xe4nge 1", "L\xe4nge 1"},
		{"stray zero", "a long line of plain text\x00, and more", "a long line of plain text\x00, and more"},
		{"UTF-8 mark", "\xef\xbb\xbf1", "1"},
		{"little-endian mark", "\xff\xfe\x12\x221\x00", "−1"},
		{"big-endian mark", "\xfe\xff\x22\x12\x001", "−1"},
		{"little-endian", "1\x00\r\x00\n\x00", "1\r\n"},
		{"big-endian", "\x001\x00\n", "1\n"},
		{"surrogate pair", "\xff\xfe\x35\xd8\x65\xdc", "𝑥"},
	} {
		text, enc, err := Decode([]byte(c.data))
		if err != nil || text != c.text {
			t.Errorf("%s: got %q, %v; want %q", c.name, text, err, c.text)
		}
		if back := enc.Encode(text); string(back) != c.data {
			t.Errorf("%s: encoded back as %q", c.name, back)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for data, want := range map[string]string{
		"\xff\xfe1\x002":            "damaged",
		"\xff\xfe\x35\xd81\x00":     "damaged",
		"\xff\xfe\x00\x001\x00\x00": "UTF-32",
	} {
		if _, _, err := Decode([]byte(data)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestReadErrors(t *testing.T) {
	path := filepath.Join(t.TempDir(), "big")
	if _, _, err := Read(path); !errors.Is(err, fs.ErrNotExist) || !strings.HasPrefix(err.Error(), path) {
		t.Errorf("missing file: got %v", err)
	}
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, MaxSize+1)); err != nil {
		t.Fatal(err)
	}
	if _, _, err := Read(path); !errors.Is(err, errTooLarge) {
		t.Errorf("large file: got %v", err)
	}
}

func FuzzRoundTrip(f *testing.F) {
	f.Add([]byte("\xff\xfe1\x00"))
	f.Add([]byte("\x001\x00\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, enc, err := Decode(data); err == nil && !bytes.Equal(enc.Encode(text), data) {
			t.Errorf("%q came back as %q", data, enc.Encode(text))
		}
	})
}
