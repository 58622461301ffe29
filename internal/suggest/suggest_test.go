package suggest

import "testing"

func TestHint(t *testing.T) {
	names := []string{"max-evals", "max-iter", "workers", "eval-timeout", "tol", "dim", "x0", "reg", "c1", "resume"}
	for word, want := range map[string]string{
		"max-eval": "max-evals", "maxiter": "max-iter", "max_evals": "max-evals", "wrokers": "workers",
		"timeout": "eval-timeout", "tolerance": "tol", "DIM": "dim", "xo": "x0", "regularizer": "reg",
		"resum": "resume", "banana": "", "q": "", "": "",
	} {
		if want != "" {
			want = "; did you mean --" + want + "?"
		}
		if got := Hint(word, "--", names); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}
