//go:build unix

package jsonl

import (
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/box/boxtest"
)

func TestReplyIsToldFromALogOnALineOfText(t *testing.T) {
	const plain, log = `echo '{"f": 6.125}'`, `echo 'best so far: {"f": 99}'`
	for name, body := range map[string]string{
		"dots":                `printf ...; reply`,
		"dots without ids":    `printf ...; ` + plain,
		"words":               `printf 'step {3} of 3: '; reply`,
		"words without ids":   `printf 'solving... '; ` + plain,
		"a long progress bar": `printf '%100000s\r' 50%; reply`,
		"dots now and then":   `[ "$id" = 2 ] && printf .; reply`,
		"a reply and an exit": `printf .; reply; exit`,
		"a log before":        log + "; " + plain,
		"a log after":         plain + "; " + log,
		"a log with the id":   `echo "trying {\"id\": $id, \"f\": 99}"; reply`,
		"a log, and dots":     log + "; printf ..; " + plain,
		"a log long before":   log + "; sleep 0.6; " + plain,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if strings.Contains(body, "sleep") || strings.Contains(body, "exit") {
				needLinux(t)
			}
			spec := script(t, body)
			b, _ := open(t, spec)
			boxtest.Expect(t, b, boxtest.Points(slices.Repeat([]float64{1}, 4)...), "")
			if calls := len(boxtest.Ledger(spec)); calls != 4 {
				t.Errorf("%d calls for 4 points", calls)
			}
		})
	}
}

func TestLogBeforeACrashIsNoReply(t *testing.T) {
	t.Parallel()
	b, output := open(t, script(t, `echo 'so far {"f": 99}'; exit 3`))
	boxtest.Expect(t, b, boxtest.Points(1), "B")
	if !strings.Contains(output.String(), "so far") {
		t.Errorf("the log is lost: %q", output)
	}
}

func FuzzFindInline(f *testing.F) {
	for _, text := range []string{"...", "step {3} of 3: ", `{"f": 99} `, `{"a": `, "50%\r"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s := &session{command: new(Command)}
		s.findInline([]byte(text))
		if text == "" || strings.Count(text, "{") >= mostObjects {
			return
		}
		r, before, found := s.findInline([]byte(text + `{"id": 7, "f": 1.5}` + "\n"))
		if !found || string(before) == text && (r.ID != 7 || r.Values[0] != 1.5) {
			t.Errorf("after %q: found is %v, and the reply %+v", text, found, r)
		}
	})
}
