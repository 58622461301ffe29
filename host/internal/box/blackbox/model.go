package blackbox

// Model is a folder of files that a program needs, too large to copy for each point.
type Model struct {
	Dir string `json:"dir"`
}
