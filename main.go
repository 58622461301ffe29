// Command zopn-host minimises f(x) + h(x), where f is a black box in another
// process and h is a known penalty or constraint.
package main

import (
	"embed"
	"os"

	"github.com/zopn/zopn-host/host"
)

// sdkSources go into each Go starter, which then builds with no checkout.
//
//go:embed go.mod go.sum sdk plugin
var sdkSources embed.FS

func main() { os.Exit(host.Main(os.Args[1:], sdkSources)) }
