//go:build unix

package proc

import (
	"bytes"
	"context"
	"io"
	"testing"
)

func TestRunCarriesInputOutputAndStatus(t *testing.T) {
	var stdout, stderr bytes.Buffer
	err := Run(context.Background(), Shell("cat; sleep 999 & echo $PYTHONUNBUFFERED >&2; exit 3"), []byte("1 2\n"), &stdout, &stderr)
	if !Exited(err) || err.Error() != "exit status 3" || stdout.String() != "1 2\n" || stderr.String() != "1\n" {
		t.Errorf("got %v, stdout %q, stderr %q", err, &stdout, &stderr)
	}
	_ = io.EOF
}
