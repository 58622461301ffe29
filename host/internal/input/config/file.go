package config

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/internal/collect"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/suggest"
	"github.com/zopn/zopn-host/internal/textfile"
)

// maxValues leaves room for a few lists with a value for each variable.
const maxValues = 6 * run.MaxVariables

// readFile returns the values in a config file, by the names of their options.
func readFile(path, workDir string) (map[string][]value, error) {
	text, _, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("--config %w", err)
	}
	return parseFile(text, path, filepath.Dir(textfile.Path(workDir, path)))
}

func parseFile(text, path, dir string) (map[string][]value, error) {
	// Decoding is slow, so a hopeless file is refused before it.
	if strings.Count(text, ",") > maxValues {
		return nil, fmt.Errorf("%s: there are more values than the limit of %d variables allows", path, run.MaxVariables)
	}
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	data := []byte(mend(text))
	var tree map[string]any
	if err := toml.Unmarshal(data, &tree); err != nil {
		return nil, fmt.Errorf("%s: %w", path, syntaxError(err, text))
	}

	options := map[string]Option{}
	for _, opt := range new(Options).options() {
		if opt.In&Solve != 0 && opt.Name != "config" {
			options[opt.Name] = opt
		}
	}
	given := map[string][]value{}
	for _, k := range topKeys(data) {
		place := fmt.Sprintf("%s: line %d", path, k.line)
		name := strings.ReplaceAll(k.name, "_", "-")
		opt, known := options[name]
		if !known {
			hint := suggest.Hint(name, "", slices.Sorted(maps.Keys(options)))
			if _, section := tree[k.name].(map[string]any); section {
				hint = "; the file has no sections, so remove this heading"
			} else if hint == "" {
				hint = "; the keys are the flags of zopn-host --help"
			}
			return nil, fmt.Errorf("%s: unknown key %q%s", place, k.name, hint)
		}
		if given[name] != nil {
			return nil, fmt.Errorf("%s: %s is set twice", place, name)
		}
		values, err := opt.values(tree[k.name])
		if err != nil {
			return nil, fmt.Errorf("%s: %s: %w", place, k.name, err)
		}
		for _, v := range values {
			v.option, v.dir, v.place = name, dir, place
			given[name] = append(given[name], v)
		}
	}
	return given, nil
}

// token matches a TOML string, a comment, or a bare word.
var token = regexp.MustCompile(`(?s)"""(?:\\.|[^\\])*?"{3,5}|'''.*?'{3,5}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*|[^\s"'#=,\[\]{}\x{a0}\x{feff}]+|[\x{a0}\x{feff}]`)

// mend rewrites what TOML forbids but has only one meaning: numbers such as
// −1, 1d-3 and .5, pasted hard spaces, and comments in a legacy code page.
func mend(text string) string {
	return token.ReplaceAllStringFunc(text, func(word string) string {
		if word[0] == '#' || word == "\u00a0" || word == "\ufeff" {
			return " "
		}
		if _, err := strconv.ParseInt(word, 10, 64); err == nil {
			return word
		}
		if v, err := number.Read(word); err == nil {
			return strings.ToLower(formatNumber(v))
		}
		return word
	})
}

// syntaxHints name the usual causes of a line that is not TOML.
var syntaxHints = []struct {
	pattern *regexp.Regexp
	hint    string
}{
	{regexp.MustCompile(`\x{fffd}`), `save the file as UTF-8`}, // the pattern matches any byte that is not UTF-8
	{regexp.MustCompile(`[“”„‘’]`), `use straight quotes: " or '`},
	{regexp.MustCompile(`"[^"]*\\`), `put text with backslashes in single quotes`},
	{regexp.MustCompile(`=\s*\S?\d+,\d`), `write a decimal point, or brackets around a list`},
	{regexp.MustCompile(`=\s*\[[^"']*(;|\d\s+\S?\d)`), `separate a list's values by commas`},
	{regexp.MustCompile(`^[^=]*$`), `write KEY = VALUE, or begin a comment with #`},
	{regexp.MustCompile(`=\s*[^\s"'\[][^"']*[^\d\s]\s*$`), `put text in quotes`},
}

func syntaxError(err error, text string) error {
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	decode, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return errors.New(cause)
	}
	row, _ := decode.Position()
	lines := strings.SplitN(text, "\n", row+1)
	line := strings.TrimSpace(lines[min(row, len(lines))-1])
	for _, h := range syntaxHints {
		if h.pattern.MatchString(line) {
			cause += "; " + h.hint
			break
		}
	}
	return fmt.Errorf("line %d: %.70s: %s", row, line, cause)
}

type topKey struct {
	name string
	line int
}

// topKeys lists the outermost keys of valid TOML in order, which decoding forgets.
func topKeys(data []byte) []topKey {
	var keys []topKey
	var p unstable.Parser
	seen, inTable := map[string]bool{}, false
	line, offset := 1, uint32(0)
	for p.Reset(data); p.NextExpression(); {
		e := p.Expression()
		if e.Kind == unstable.KeyValue && inTable {
			continue
		}
		inTable = e.Kind != unstable.KeyValue
		parts := e.Key()
		parts.Next()
		first := parts.Node()
		line += strings.Count(string(data[offset:first.Raw.Offset]), "\n")
		offset = first.Raw.Offset
		if name := string(first.Data); !seen[name] {
			seen[name] = true
			keys = append(keys, topKey{name, line})
		}
	}
	return keys
}

// values returns a TOML value as it would be typed after the flag, once for each repeat.
func (opt Option) values(v any) ([]value, error) {
	list, isList := v.([]any)
	if table, ok := v.(map[string]any); ok && strings.HasPrefix(opt.Value, "NAMES=") {
		for _, names := range slices.Sorted(maps.Keys(table)) {
			list = append(list, names+"="+listText(table[names]))
		}
	} else if !isList {
		list = []any{v}
	}
	values := make([]value, len(list))
	for i, item := range list {
		var err error
		switch table, isTable := item.(map[string]any); {
		case isTable && opt.Name == "var":
			var f []any
			f, err = fields(table, opt.Name, "name", "start", "lower", "upper", "integer", "grid", "values")
			values[i].text = fmt.Sprintf("%v=%v:%v:%v", f[:4]...)
			values[i].discrete = map[string]string{"integer": fmt.Sprint(f[4]), "grid": fmt.Sprint(f[5]), "values": listText(f[6])}
		case isTable && opt.Name == "read":
			var f []any
			f, err = fields(table, opt.Name, "rule", "file")
			values[i].text, values[i].resultFile = fmt.Sprint(f[0]), fmt.Sprint(f[1])
		default:
			values[i].text, err = opt.scalarText(item)
		}
		if err != nil {
			return nil, err
		}
	}
	// A list of numbers is one vector, even where vectors may be repeated.
	if !isList || opt.Repeats && (opt.Value != "VECTOR" || slices.ContainsFunc(values, func(v value) bool { return strings.HasPrefix(v.text, "@") })) {
		return values, nil
	}
	if opt.Value != "VECTOR" && !opt.isList() {
		return nil, opt.wrongType()
	}
	texts := make([]string, len(values))
	for i, v := range values {
		if _, err := number.Read(v.text); err != nil && !opt.isList() && opt.Name != "observed" {
			return nil, err
		}
		texts[i] = v.text
	}
	return []value{{text: strings.Join(texts, ",")}}, nil
}

// listText returns a TOML value as a VECTOR.
func listText(v any) string {
	if list, ok := v.([]any); ok {
		return "[" + strings.Join(collect.Map(list, func(item any) string { return fmt.Sprint(item) }), ", ") + "]"
	}
	return fmt.Sprint(v)
}

// isList reports whether the option takes items with commas between them.
func (opt Option) isList() bool { return strings.HasSuffix(opt.Value, ",...") }

func (opt Option) scalarText(v any) (string, error) {
	switch v := v.(type) {
	case string, int64:
		return fmt.Sprint(v), nil
	case float64:
		return formatNumber(v), nil
	case bool:
		if opt.Value == "" || opt.Name == pluginArgs {
			return fmt.Sprint(v), nil
		}
	}
	return "", opt.wrongType()
}

func (opt Option) wrongType() error {
	switch {
	case opt.Value == "":
		return errors.New("write true or false")
	case opt.Value == "VECTOR":
		return errors.New(`write a list of numbers, one number, or "@FILE"`)
	case opt.Repeats:
		return fmt.Errorf(`write a list, ["%s", ...]`, opt.Value)
	}
	return fmt.Errorf("write one %s, as a string or a number", opt.Value)
}

// fields returns the values of an option's table in the order of its keys, and
// "" for one that is left out.
func fields(table map[string]any, option string, keys ...string) ([]any, error) {
	values := slices.Repeat([]any{""}, len(keys))
	for _, k := range slices.Sorted(maps.Keys(table)) {
		i := slices.Index(keys, k)
		if i < 0 {
			return values, fmt.Errorf("unknown key %q in a table that takes only %s; other keys go above the first [[%s]]", k, orList(keys), option)
		}
		values[i] = table[k]
	}
	return values, nil
}
