package check

import (
	"fmt"
	"strings"

	"github.com/zopn/zopn-host/host/internal/box/blackbox"
	"github.com/zopn/zopn-host/host/internal/box/proc"
	"github.com/zopn/zopn-host/host/internal/view/explain"
	"github.com/zopn/zopn-host/internal/number"
	"github.com/zopn/zopn-host/internal/phrase"
)

// Status is the verdict on a black box.
type Status string

// A run would end with the status of the same name, unless it is OK.
const (
	OK     Status = "ok"
	Flat   Status = "flat"
	Failed Status = "failed"
)

// Report is the outcome of a check. It marshals as the output of --json, in which
// what was not measured is null or left out.
type Report struct {
	Status      Status `json:"status"`
	Variables   int    `json:"variables"`
	Evaluations int    `json:"evaluations"`
	Failures    int    `json:"failures"`

	blackbox.Exchange                  // at the start
	F                 *float64         `json:"f"`
	Outputs           number.Nullables `json:"outputs,omitempty"` // if they have roles
	OutputNames       []string         `json:"output_names,omitempty"`

	Repeats  *bool    `json:"repeats"`
	Digits   int      `json:"digits,omitempty"`
	Noise    *float64 `json:"noise"` // of several outputs with a role, the median
	NoEffect []string `json:"no_effect"`

	Seconds              float64 `json:"evaluation_seconds,omitempty"`
	IterationEvaluations int     `json:"iteration_evaluations,omitempty"`
	IterationSeconds     float64 `json:"iteration_seconds,omitempty"`

	Findings []Finding `json:"findings"`

	firstFailure *blackbox.Failure
}

// Finding is one thing that was seen, and what to do about it.
type Finding struct {
	Level  string `json:"level"` // ok, warning or error
	Topic  string `json:"topic"`
	Text   string `json:"text"`
	Advice string `json:"advice,omitempty"`
}

func (r *Report) note(topic, text, advice string) {
	r.Findings = append(r.Findings, Finding{"ok", topic, text, advice})
}

func (r *Report) warn(topic, text, advice string) {
	r.Findings = append(r.Findings, Finding{"warning", topic, text, advice})
}

func (r *Report) fail(status Status, topic, text, advice string) {
	r.Status = status
	r.Findings = append(r.Findings, Finding{"error", topic, text, advice})
}

// String returns the report as text for a terminal.
func (r *Report) String() string {
	const width = 77 // of a finding's text
	var out strings.Builder
	block := func(title, text string) {
		if text != "" {
			fmt.Fprintln(&out, phrase.Section(title, proc.Printable(text)))
		}
	}
	block("Sent", r.Sent)
	block("Came back", r.Received)
	if r.Outputs != nil {
		block("Read as", r.listOutputs())
	} else if r.F != nil {
		block("Read as", fmt.Sprintf("f = %v, from %s", *r.F, r.Reading))
	}
	out.WriteByte('\n')

	for _, f := range r.Findings {
		label := fmt.Sprintf("%-8s %-10s ", f.Level, f.Topic)
		// Further lines are the black box's own, and keep their shape.
		text, output, _ := strings.Cut(proc.Printable(f.Text), "\n")
		lines := phrase.Fold(text, width)
		for line := range strings.Lines(output) {
			lines = append(lines, "| "+strings.TrimSuffix(line, "\n"))
		}
		lead := "-> "
		for _, line := range phrase.Fold(f.Advice, width) {
			lines, lead = append(lines, lead+line), "   "
		}
		fmt.Fprintf(&out, "%s%s\n", label, strings.Join(lines, "\n"+strings.Repeat(" ", len(label))))
	}

	verdict := map[Status]string{OK: "The black box is ready to run", Flat: "f is flat", Failed: "The black box cannot be used"}
	fmt.Fprintf(&out, "\n%s (evaluations: %d).\n", verdict[r.Status], r.Evaluations)
	return out.String()
}

// listOutputs shows the first outputs and the last, where a reading that is out of step shows best.
func (r *Report) listOutputs() string {
	const first, last = 12, 3
	var lines []string
	for k, name := range r.OutputNames {
		switch left := len(r.Outputs) - k; {
		case k < first || left <= last || len(r.Outputs) == first+last+1:
			lines = append(lines, fmt.Sprintf("%s = %v", explain.Name(name), r.Outputs[k]))
		case k == first:
			lines = append(lines, fmt.Sprintf("... %d more, which --json gives", left-last))
		}
	}
	return strings.Join(lines, "\n")
}
