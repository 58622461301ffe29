package wrap

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/zopn/zopn-host/internal/textfile"
)

// This file finds the user's files that a command names, so that ./sim and
// "python3 sim.py" work in a fresh directory. It must never bring along a file
// that an earlier run by hand has written, which could be read as a result.

var (
	// A word of a command with its quotes, or an operator.
	shellToken = regexp.MustCompile(`(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s'"\\;&|<>()` + "`" + `])+|\d*>+&?|[;&|\n]+`)
	quotedPart = regexp.MustCompile(`'[^']*'|"(?:\\.|[^"\\])*"|\\[ '"()&;]`)
	separator  = regexp.MustCompile(`^[;&|\n]+$`)
	runsNext   = regexp.MustCompile(`^(?:-f|\.|exec|perl|(?:ba|[ckz])?sh|python[\d.]*)$`)
	// What may be a relative path, in a script of any language.
	pathLike = regexp.MustCompile(`[\pL\pN_.+-][\pL\pN_.+/-]*`)
	// The start of $HERE/sim, where HERE is most often the script's own folder.
	folderVariable = regexp.MustCompile(`\$\w+/`)

	scriptExtensions = strings.Fields(".awk .bash .bat .cmd .jl .js .lua .m .mjs .pl .ps1 .py .r .rb .sed .sh .tcl")
	binaryExtensions = strings.Fields(".class .exe .jar")
	binaryMagics     = []string{"\x7fELF", "\xcf\xfa\xed\xfe", "\xca\xfe\xba\xbe"}
)

// addNamed adds the programs that the command names, and those which they and the
// decks name in turn. Of other files it adds those that can only be inputs.
func (l *layout) addNamed(command string, decks []deck) error {
	for _, name := range inputsOf(command) {
		if err := l.addInput(name); err != nil {
			return err
		}
	}
	texts := []string{command}
	for _, d := range decks {
		for _, s := range d.slots {
			texts = append(texts, s.before)
		}
		texts = append(texts, d.end)
	}
	names := namesIn(words(command), ".")
	for _, text := range texts {
		names = append(names, namesIn(pathsIn(text), ".")...)
	}
	if strings.Contains(command, "python") {
		l.imports = append(l.imports, l.home) // for python -m
	}
	for seen := map[string]bool{}; len(names) > 0; {
		name := filepath.Clean(names[0])
		if names = names[1:]; seen[name] {
			continue
		}
		seen[name] = true
		script, err := l.addProgram(name)
		if err != nil {
			return err
		}
		names = append(names, namesIn(pathsIn(script), filepath.Dir(name))...)
	}
	return nil
}

func pathsIn(text string) []string {
	return pathLike.FindAllString(folderVariable.ReplaceAllString(text, " "), -1)
}

func words(command string) []string {
	tokens := shellToken.FindAllString(command, -1)
	for i, token := range tokens {
		tokens[i] = quotedPart.ReplaceAllStringFunc(token, func(part string) string {
			if part[0] == '\\' {
				return part[1:]
			}
			return part[1 : len(part)-1]
		})
	}
	return tokens
}

// inputsOf returns the words of a command that, if they are files, are not
// written before they are read: those of its first step that no later step
// names, and what a later step runs. In "./sim; cat out.txt", out.txt is none.
func inputsOf(command string) []string {
	var inputs, outputs []string
	first, previous := true, ""
	for _, word := range words(command) {
		_, value, _ := strings.Cut(word, "=")
		names := []string{filepath.Clean(word), filepath.Clean(value)}
		switch {
		case separator.MatchString(word):
			first = false
		case strings.HasSuffix(previous, ">") || !first && !separator.MatchString(previous) && !runsNext.MatchString(previous):
			outputs = append(outputs, names...)
		default:
			inputs = append(inputs, names...)
		}
		previous = word
	}
	return slices.DeleteFunc(inputs, func(name string) bool { return slices.Contains(outputs, name) })
}

// addInput copies a file of data, but not a folder, which may hold old results.
func (l *layout) addInput(name string) error {
	source, ok := l.find(name)
	if !ok || !isRegular(source) || kindOf(source) != data {
		return nil
	}
	return l.add(name, source, copyFile, nil)
}

// namesIn returns what may be the names of programs in a script or a command. They
// may be meant from here, from the script's own folder, or from where cd leads.
func namesIn(words []string, folder string) []string {
	var names []string
	for i, word := range words {
		if i > 0 && words[i-1] == "cd" {
			folder = word
		}
		names = append(names, word, filepath.Join(folder, word))
	}
	return names
}

// addProgram adds name if it is a program, and returns its text if it is a script.
// A script is copied. An executable is linked, since it may be large and may look
// for its libraries beside itself.
func (l *layout) addProgram(name string) (script string, err error) {
	source, ok := l.find(name)
	if !ok {
		return "", nil
	}
	// A Python environment is recognised by the path of its interpreter.
	environment := filepath.Dir(filepath.Dir(name))
	if folder, ok := l.find(environment); ok && textfile.Exists(filepath.Join(folder, "pyvenv.cfg")) {
		return "", l.add(environment, folder, makeLink, nil)
	}
	switch kindOf(source) {
	case executable:
		return "", l.add(name, source, makeLink, nil)
	case interpreted:
		text := string(firstBytes(source, 1<<20))
		if dir := filepath.Dir(source); !slices.Contains(l.imports, dir) && isPython(name, text) {
			l.imports = append(l.imports, dir)
		}
		return text, l.add(name, source, copyFile, nil)
	}
	return "", nil
}

func isPython(name, text string) bool {
	firstLine, _, _ := strings.Cut(text, "\n")
	return filepath.Ext(name) == ".py" || strings.HasPrefix(text, "#!") && strings.Contains(firstLine, "python")
}

// find returns the user's file for a clean relative name.
func (l *layout) find(name string) (source string, ok bool) {
	if filepath.IsAbs(name) || name == "." || filepath.Base(name) == ".." {
		return "", false
	}
	source = filepath.Join(l.home, name)
	// Below the top, ../own/sim is the copy of ./sim, which is there already.
	plain, _ := filepath.Rel(l.home, source)
	return source, textfile.Exists(source) && (l.top == "." || plain == name)
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

type fileKind int

const (
	data fileKind = iota
	interpreted
	executable
)

// kindOf goes by a file's content and extension. Its permissions say little: on a
// Windows share, every file is executable.
func kindOf(path string) fileKind {
	start := firstBytes(path, 4)
	extension := strings.ToLower(filepath.Ext(path))
	switch {
	case start == nil:
		return data
	case slices.Contains(binaryMagics, string(start)) || slices.Contains(binaryExtensions, extension):
		return executable
	case bytes.HasPrefix(start, []byte("#!")) || slices.Contains(scriptExtensions, extension):
		return interpreted
	}
	return data
}

// firstBytes returns the start of a regular file, or nil.
func firstBytes(path string, n int64) []byte {
	if !isRegular(path) {
		return nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	start, _ := io.ReadAll(io.LimitReader(f, n))
	return start
}

// environment lets a copied Python script import its neighbours from the user's
// folder, without leaving compiled files there.
func (l *layout) environment() []string {
	if len(l.imports) == 0 {
		return nil
	}
	return []string{"PYTHONDONTWRITEBYTECODE=1", searchPath("PYTHONPATH", l.imports...)}
}

// missing returns a file of the user's that a program's complaint names, and that
// the fresh directory lacks.
func (l *layout) missing(complaint, dir string) string {
	for _, word := range pathsIn(strings.ReplaceAll(complaint, dir+string(filepath.Separator), " ")) {
		name := filepath.Clean(strings.TrimRight(word, "."))
		if _, ok := l.find(name); ok && isWithin(name) && !l.isTaken(name) && !textfile.Exists(filepath.Join(dir, name)) {
			return name
		}
	}
	return ""
}
