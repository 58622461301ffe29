package pestio

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
)

// The room for a name in a Jacobian file.
const (
	classicColumn = 12
	classicRow    = 20
	extended      = 200
)

// Jacobian returns PEST's binary file of a matrix, whose entry at(i, j) is that of
// row i and column j. It takes the extended form only where the classic one is too small.
func Jacobian(rows, columns []string, at func(i, j int) float64) []byte {
	fit := func(names []string, room int) bool {
		return !slices.ContainsFunc(names, func(name string) bool { return len(name) > room })
	}
	classic := fit(columns, classicColumn) && fit(rows, classicRow) && int64(len(rows))*int64(len(columns)) <= math.MaxInt32
	integers := func(data []byte, values ...int) []byte {
		for _, v := range values {
			data = binary.LittleEndian.AppendUint32(data, uint32(v))
		}
		return data
	}

	var entries []byte
	count := 0
	for j := range columns {
		for i := range rows {
			v := at(i, j)
			switch {
			case v == 0:
				continue
			case classic:
				entries = integers(entries, i+1+j*len(rows))
			default:
				entries = integers(entries, i, j)
			}
			entries, count = binary.LittleEndian.AppendUint64(entries, math.Float64bits(v)), count+1
		}
	}
	sign, columnRoom, rowRoom := 1, extended, extended
	if classic {
		sign, columnRoom, rowRoom = -1, classicColumn, classicRow
	}
	data := append(integers(nil, sign*len(columns), sign*len(rows), count), entries...)
	return appendNames(appendNames(data, columns, columnRoom), rows, rowRoom)
}

func appendNames(data []byte, names []string, room int) []byte {
	blanks := strings.Repeat(" ", room)
	for _, name := range names {
		data = append(data, (strings.ToLower(name) + blanks)[:room]...)
	}
	return data
}
