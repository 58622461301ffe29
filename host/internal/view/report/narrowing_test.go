package report

import (
	"math"
	"strings"
	"testing"

	"github.com/zopn/zopn-host/host/internal/run"
	"github.com/zopn/zopn-host/host/internal/run/roles"
)

func TestNarrowingGoesByGroup(t *testing.T) {
	d := fitOf(t, 4, 30)
	d.result.Roles.Forecasts = []roles.Forecast{{Name: "flood", StandardError: 3, PriorError: 12}}
	d.result.Roles.Narrowing = []float64{1, 0.5, 0.1, math.NaN()}
	if strings.Contains(pageOf(t, d), "narrowed") {
		t.Error("a plain fit that is determined speaks of a prior")
	}
	d.settings.Study = &run.Study{Groups: []run.ParameterGroup{{Name: "<i>"}, {Name: "k"}}, GroupOf: []int{0, 1, 1, 1}}
	page := pageOf(t, d)
	for _, want := range []string{
		`flood<td class="number">12<td class="number">3<td class="number strong">75%`,
		`k<td class="number">2<td class="whole note minor">` + d.result.Names[2] + `, 90%<td class="number strong">70%`,
		`&lt;i&gt;<td class="number">1<td class="whole note minor"><td class="number strong">0%`,
	} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}
