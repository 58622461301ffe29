// Package textfile reads text as editors, spreadsheets and PowerShell save it,
// and writes it back in the same form.
package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"unicode/utf16"
)

// MaxSize is the most bytes that an input file may have.
const MaxSize = 64 << 20

var errTooLarge = fmt.Errorf("the file is larger than the limit of %d MiB", MaxSize>>20)

// Encoding is the form in which a text was stored. The zero value is plain
// bytes: UTF-8 or a legacy code page, which passes through unchanged.
type Encoding struct {
	mark  string    // the byte-order mark, if there was one
	order byteOrder // of UTF-16; nil for bytes
}

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

var marked = []Encoding{
	{"\xef\xbb\xbf", nil},
	{"\xff\xfe", binary.LittleEndian},
	{"\xfe\xff", binary.BigEndian},
}

// Path returns the place of a file that was named from within dir.
func Path(dir, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}

// Exists reports whether path leads to a file or a folder.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// Read returns the decoded text of a file. Its errors begin with the path.
func Read(path string) (string, Encoding, error) {
	data, err := readLimited(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return "", Encoding{}, fmt.Errorf("%s: %w", path, err)
	}
	text, enc, err := Decode(data)
	if err != nil {
		return "", Encoding{}, fmt.Errorf("%s: %w", path, err)
	}
	return text, enc, nil
}

func readLimited(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Size() > MaxSize {
		return nil, errTooLarge
	}
	// A pipe or a device has no size to ask for.
	data, err := io.ReadAll(io.LimitReader(f, MaxSize+1))
	if len(data) > MaxSize {
		return nil, errTooLarge
	}
	return data, err
}

// Decode removes a byte-order mark and turns UTF-16 into UTF-8. It leaves line
// ends alone, so that Encode gives back the very bytes of data.
func Decode(data []byte) (string, Encoding, error) {
	if bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")) {
		return "", Encoding{}, errors.New("the file is in UTF-32; save it as UTF-8")
	}
	enc := detect(data)
	body := data[len(enc.mark):]
	if enc.order == nil {
		return string(body), enc, nil
	}
	units := make([]uint16, len(body)/2)
	for i := range units {
		units[i] = enc.order.Uint16(body[2*i:])
	}
	text := string(utf16.Decode(units))
	if !bytes.Equal(enc.Encode(text), data) {
		return "", Encoding{}, errors.New("the file looks like UTF-16 but is damaged, as when plain text is appended to it; save it again as UTF-8")
	}
	return text, enc, nil
}

// detect goes by the mark. Without one it goes by the zero bytes, which plain
// text lacks and which UTF-16 has on one side of each ASCII character.
func detect(data []byte) Encoding {
	for _, enc := range marked {
		if bytes.HasPrefix(data, []byte(enc.mark)) {
			return enc
		}
	}
	var first, second int
	for i := 0; i+1 < len(data); i += 2 {
		switch {
		case data[i] == 0 && data[i+1] == 0:
			return Encoding{}
		case data[i] == 0:
			first++
		case data[i+1] == 0:
			second++
		}
	}
	// One stray zero in a long text does not make it UTF-16.
	enough := len(data) / 16
	switch {
	case second > 4*first+enough:
		return Encoding{order: binary.LittleEndian}
	case first > 4*second+enough:
		return Encoding{order: binary.BigEndian}
	}
	return Encoding{}
}

// Encode returns the contents of a file that holds text in this encoding.
func (e Encoding) Encode(text string) []byte {
	data := []byte(e.mark)
	if e.order == nil {
		return append(data, text...)
	}
	for _, unit := range utf16.Encode([]rune(text)) {
		data = e.order.AppendUint16(data, unit)
	}
	return data
}
