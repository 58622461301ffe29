package pestio

import (
	"fmt"
	"testing"
)

func TestJacobianFile(t *testing.T) {
	const two, minusHalf = "\x00\x00\x00\x00\x00\x00\x00\x40", "\x00\x00\x00\x00\x00\x00\xe0\xbf"
	rows, matrix := []string{"H1", "h2", "h3"}, [][]float64{{0, 0}, {2, 0}, {0, -0.5}}
	for second, want := range map[string]string{
		"twelve_bytes": "\xfe\xff\xff\xff\xfd\xff\xff\xff\x02\x00\x00\x00" + "\x02\x00\x00\x00" + two + "\x06\x00\x00\x00" + minusHalf +
			fmt.Sprintf("%-12s%-12s%-20s%-20s%-20s", "k", "twelve_bytes", "h1", "h2", "h3"),
		"a_longer_name": "\x02\x00\x00\x00\x03\x00\x00\x00\x02\x00\x00\x00" +
			"\x01\x00\x00\x00\x00\x00\x00\x00" + two + "\x02\x00\x00\x00\x01\x00\x00\x00" + minusHalf +
			fmt.Sprintf("%-200s%-200s%-200s%-200s%-200s", "k", "a_longer_name", "h1", "h2", "h3"),
	} {
		if got := Jacobian(rows, []string{"k", second}, func(i, j int) float64 { return matrix[i][j] }); string(got) != want {
			t.Errorf("with %s: got\n%q, want\n%q", second, got, want)
		}
	}
}
