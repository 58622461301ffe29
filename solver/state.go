package solver

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/zopn/zopn-host/solver/internal/strategy"
)

// stateful lists what changes in a run. All of it is plain data, in exported fields.
func (r *run) stateful() []any {
	// A part without a state is no pointer, or a nil one.
	stateless := func(part any) bool { v := reflect.ValueOf(part); return v.Kind() != reflect.Pointer || v.IsNil() }
	if r.search != nil {
		return []any{&r.search.State, &r.search.last, &r.oracle.Tally}
	}
	return append(slices.DeleteFunc(r.strategy.State(), stateless), &r.ending, &r.oracle.Tally)
}

// save offers the state to the caller.
func (r *run) save() {
	if r.settings.Save != nil {
		r.settings.Save(r.encode)
	}
}

// encode returns the state of the run between two iterations.
func (r *run) encode() []byte {
	var data bytes.Buffer
	encoder := gob.NewEncoder(&data)
	for _, part := range append([]any{&r.state}, r.stateful()...) {
		if err := encoder.Encode(part); err != nil {
			panic(err) // only a type that is not plain data can fail
		}
	}
	return data.Bytes()
}

// decode takes up the state that encode returned.
func (r *run) decode(data []byte) error {
	decoder, n := gob.NewDecoder(bytes.NewReader(data)), len(r.At.X)
	read := func(part any) error {
		// gob leaves out zeros, and so would keep what a new part begins with.
		v := reflect.ValueOf(part).Elem()
		for k := range v.NumField() {
			if v.Field(k).CanSet() {
				v.Field(k).SetZero()
			}
		}
		return decoder.Decode(part)
	}
	err := read(&r.state)
	if build := strategies[r.Kind]; err == nil && (len(r.At.X) != n || build == nil) {
		err = errors.New("it is of another problem")
	} else if err == nil {
		r.strategy = build(r, strategy.Local{})
	}
	for _, part := range r.stateful() {
		if err == nil {
			err = read(part)
		}
	}
	if err != nil {
		return fmt.Errorf("the saved state cannot be used: %w", err)
	}
	return nil
}
