package pest

import (
	"cmp"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/zopn/zopn-host/host/internal/box/pestio"
	"github.com/zopn/zopn-host/internal/delimited"
	"github.com/zopn/zopn-host/internal/phrase"
)

// column is a column of an external table.
type column struct {
	name, alias string
	absent      string // the value if the table lacks it; "" if it is needed
}

// untied stands in the column partied of a table that has none.
const untied = "none"

var fileColumns = []column{{name: "pest_file"}, {name: "model_file"}}

// tableColumns are the columns of each section's table, in the order of its classic line.
var tableColumns = map[string][]column{
	parameterGroups: {
		{name: "pargpnme"}, {"inctyp", "", "relative"}, {"derinc", "", "0.01"}, {"derinclb", "", "0"},
		{"forcen", "", "switch"}, {"derincmul", "", "2"}, {"dermthd", "", "parabolic"},
	},
	parameterData: {
		{"parnme", "name", ""}, {"partrans", "transform", ""}, {"parchglim", "change_limit", "factor"},
		{"parval1", "value", ""}, {"parlbnd", "lower_bound", ""}, {"parubnd", "upper_bound", ""},
		{"pargp", "group", "none"}, {"scale", "", "1"}, {"offset", "", "0"}, {"dercom", "", "1"}, {"partied", "", untied},
	},
	obsGroups:   {{"obgnme", "name", ""}},
	obsData:     {{"obsnme", "name", ""}, {"obsval", "value", ""}, {name: "weight"}, {"obgnme", "group", ""}},
	priorData:   {{name: "pilbl"}, {name: "equation"}, {name: "weight"}, {"obgnme", "group", ""}},
	modelInput:  fileColumns,
	modelOutput: fileColumns,
}

// The columns of tables that no classic line has.
const (
	lessThan    = "less_than"
	greaterThan = "greater_than"
	deviation   = "standard_deviation"
	cycle       = "cycle"
)

var extraColumns = []string{lessThan, greaterThan, deviation, cycle}

// addTable adds the rows of the table that a line such as "par.csv sep=;" names.
func (c *control) addTable(section string, naming row) error {
	var separator rune
	var missing string
	for words := naming.words[1:]; len(words) > 0; words = words[1:] {
		key, value, _ := strings.Cut(words[0], "=")
		if value == "" && len(words) > 1 {
			value, words = words[1], words[1:]
		}
		switch key = strings.ToLower(key); {
		case key == "sep" && utf8.RuneCountInString(value) == 1:
			separator, _ = utf8.DecodeRuneInString(strings.ToLower(value))
		case key == "missing_values" || key == "missing_value":
			missing = value
		default:
			return naming.errorf("a table is named as FILE [sep C] [missing_values TEXT], where C is one character, or w for blanks")
		}
	}
	text, err := c.source(naming.words[0])
	if err != nil {
		return naming.errorf("%w", err)
	}
	var header []string
	var picks []int
	for record := range records(text, naming.words[0], separator) {
		if header == nil {
			if picks, err = pick(tableColumns[section], record); err != nil {
				return err
			}
			for k := range record.words {
				header = append(header, record.word(k))
			}
			continue
		}
		// Between blanks, a parameter that is not tied has no last cell.
		if n := len(record.words); n != len(header) && (n != len(header)-1 || header[n] != "partied") {
			return record.errorf("the row has %s, but the header has %d", phrase.Count(n, "cell"), len(header))
		}
		r := row{place: record.place}
		for k, cell := range record.words {
			if strings.EqualFold(cell, missing) {
				record.words[k] = ""
			} else if cell != "" && slices.Contains(extraColumns, header[k]) && !strings.EqualFold(cell, "nan") {
				if r.extra == nil {
					r.extra = map[string]string{}
				}
				r.extra[header[k]] = cell
			}
		}
		for j, k := range picks {
			cell := ""
			if k < 0 {
				cell = tableColumns[section][j].absent
			} else if k < len(record.words) {
				cell = record.words[k]
			}
			r.words = append(r.words, cell)
		}
		if err := c.addRecord(section, r); err != nil {
			return err
		}
	}
	if header == nil {
		return naming.errorf("%s is empty", naming.words[0])
	}
	return nil
}

// addRecord adds a table's row as the lines that a classic section would have.
func (c *control) addRecord(section string, r row) error {
	if r.extra[cycle] != "" {
		return r.errorf("the cycles of data assimilation (the column cycle) are not supported; remove the column to fit all rows at once")
	}
	if section == priorData {
		r.text = strings.Join(r.words, " ")
		if slices.Contains(r.words, "") {
			return r.errorf("a cell is empty; a prior needs pilbl, equation, weight and obgnme")
		}
	}
	if err := c.add(section, r); err != nil || section != parameterData || r.word(1) != tied {
		return err
	}
	r.words = []string{r.words[0], r.words[len(r.words)-1]}
	if r.words[1] == "" || r.words[1] == untied {
		return r.errorf("%s is tied, but the column partied does not say to which parameter", r.words[0])
	}
	return c.add(section, r)
}

// pick returns the place of each column in a header, or -1.
func pick(columns []column, header row) ([]int, error) {
	var picks []int
	names := make([]string, len(header.words))
	for k := range names {
		names[k] = header.word(k)
	}
	for _, col := range columns {
		k := slices.Index(names, col.name)
		if k < 0 && col.alias != "" {
			k = slices.Index(names, col.alias)
		}
		switch {
		case k < 0 && col.absent == "":
			return nil, header.errorf("the header has no column %s, only %q; it must be the first row, and blanks part cells only with sep=w",
				col.name, phrase.Clip(strings.Join(names, ", "), 2*shown))
		case k >= 0 && slices.Contains(names[k+1:], names[k]):
			return nil, header.errorf("the header has the column %s twice", names[k])
		}
		picks = append(picks, k)
	}
	return picks, nil
}

// records yields the rows of a table that are neither empty nor comments. Without
// a separator it takes the comma, or what a spreadsheet has put in its place in the header.
func records(text, file string, separator rune) iter.Seq[row] {
	return func(yield func(row) bool) {
		r := row{place: place{file: file}}
		for line := range strings.Lines(pestio.Plain(text)) {
			r.line++
			if strings.TrimSpace(line) == "" || strings.HasPrefix(strings.TrimLeft(line, ` "`), "#") {
				continue
			}
			if k := strings.IndexAny(line, ";\t"); separator == 0 && k >= 0 && !strings.Contains(line, ",") {
				separator = rune(line[k])
			}
			separator, r.words = cmp.Or(separator, ','), nil
			if separator == 'w' {
				r.words, _ = split(line)
			} else {
				for _, cell := range delimited.Cells(line, separator) {
					r.words = append(r.words, cell)
				}
			}
			if slices.ContainsFunc(r.words, func(cell string) bool { return cell != "" }) && !yield(r) {
				return
			}
		}
	}
}
