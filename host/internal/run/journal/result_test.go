package journal

import (
	"reflect"
	"testing"

	"github.com/zopn/zopn-host/solver"
)

// fill gives every field in v a value of its own, and each list two items.
func fill(v reflect.Value, next *float64) {
	switch *next++; v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), next)
	case reflect.Struct:
		for _, field := range v.Fields() {
			fill(field, next)
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		fill(v.Index(0), next)
		fill(v.Index(1), next)
	case reflect.Float64:
		v.SetFloat(1 / *next)
	case reflect.Int:
		v.SetInt(1)
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.SetString("text")
	}
}

// A field that the solver's result gains fails this test until it is stored.
func TestResultIsStoredWhole(t *testing.T) {
	var want struct {
		Found solver.Result
		Stop  Stop
	}
	fill(reflect.ValueOf(&want).Elem(), new(float64))
	want.Found.Evaluations, want.Found.Failures, want.Found.Iterations = 0, 0, 0 // the journal counts these itself
	j, path := create(t, 2)
	check(t, j.Result(1, want.Found, want.Stop))
	got := reopen(t, j, path).Earlier.Starts[0]
	if !reflect.DeepEqual(*got.Best, want.Found) || !reflect.DeepEqual(*got.Stop, want.Stop) {
		t.Errorf("got  %+v, %+v\nwant %+v", *got.Best, *got.Stop, want)
	}
}
