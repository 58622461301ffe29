package host_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/input/config"
)

var (
	fenced      = regexp.MustCompile("(?ms)^```.*?^```$")
	link        = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

func TestLinksOfTheManualLeadSomewhere(t *testing.T) {
	dir := checkout(t)
	root := os.DirFS(dir)
	prose := func(page string) string { return fenced.ReplaceAllString(readText(t, path.Join(dir, page)), "") }
	examples, _ := fs.Glob(root, "examples/*/*/README.md")
	for _, page := range append(pages(t, dir), examples...) {
		for _, match := range link.FindAllStringSubmatch(prose(page), -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = path.Join(path.Dir(page), match[1])
			}
			isAnchor := func(title []string) bool {
				return strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-") == anchor
			}
			if _, err := fs.Stat(root, target); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, target)
			} else if anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(prose(target), -1), isAnchor) {
				t.Errorf("%s links to #%s, which is no heading of %s", page, anchor, target)
			}
		}
	}
}

func TestReferenceNamesEveryFlag(t *testing.T) {
	root := checkout(t)
	var manual strings.Builder
	for _, page := range pages(t, root) {
		if path.Dir(page) == "docs/reference" {
			manual.WriteString(readText(t, path.Join(root, page)))
		}
	}
	for _, group := range config.Table() {
		for _, opt := range group.Options {
			if !regexp.MustCompile("--" + opt.Name + "[ `]").MatchString(manual.String()) {
				t.Errorf("docs/reference does not name --%s", opt.Name)
			}
		}
	}
}
