package host_test

import (
	"fmt"

	"github.com/zopn/zopn-host/host"
)

func ExampleMain() {
	// A program would pass os.Args[1:], and exit with the code.
	code := host.Main([]string{"--exec", "python3 objective.py", "--x0", "1,2", "--dim", "3"}, nil)
	fmt.Println("the sizes differ, so the exit code is", code)
	// Output: the sizes differ, so the exit code is 2
}
