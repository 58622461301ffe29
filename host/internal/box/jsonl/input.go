package jsonl

import "io"

// input is a black box's stdin. Writing to it never blocks, since replies must be
// read meanwhile. It knows how far the black box has read, which tells a call
// that crashed from one that was never made.
type input struct {
	pipe  io.Writer
	last  *write
	begun bool // the next text's opening brace is in the pipe
}

// write is one text on its way into the pipe.
type write struct {
	text []byte
	n    int           // bytes written, once done
	done chan struct{} // closed when the write has ended, for better or worse
}

func (w *write) ended() bool {
	select {
	case <-w.done:
		return true
	default:
		return false
	}
}

// buffer returns room for the next text.
func (in *input) buffer() []byte {
	if in.last != nil && in.last.ended() {
		return in.last.text[:0]
	}
	return nil
}

func (in *input) send(text []byte) {
	previous, w := in.last, &write{text: text, done: make(chan struct{})}
	if in.last = w; in.begun {
		w.n, in.begun = 1, false
	}
	go func() {
		if previous != nil {
			<-previous.done
		}
		n, _ := in.pipe.Write(text[w.n:]) // a broken pipe shows as the end of the process
		w.n += n
		close(w.done)
	}()
}

// hasRead reports whether the black box has read the last text up to the line
// that ends at the given offset. It need not have read that newline.
func (in *input) hasRead(offset int) bool {
	return in.last.ended() && in.last.n-backlog(in.pipe) >= offset-1
}

// wantsMore reports whether the black box is waiting for another request. To tell
// that, it sends the brace with which every request begins, and sees if that is read.
func (in *input) wantsMore() bool {
	if !in.last.ended() || backlog(in.pipe) > 0 {
		return false
	} else if in.begun {
		return true
	}
	_, _ = in.pipe.Write([]byte("{"))
	in.begun = true
	return false
}

// withdraw takes back the last text, unless the black box has begun to read it.
func (in *input) withdraw() bool {
	size := len(in.last.text)
	if !in.last.ended() || backlog(in.pipe) != size {
		return false
	}
	rest := takeBack(in.pipe, size)
	if len(rest) < size {
		_, _ = in.pipe.Write(rest) // it has room, and a reader who has just begun
	}
	return len(rest) == size
}
