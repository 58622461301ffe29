package check

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/zopn/zopn-host/host/internal/box/kind"
)

const (
	// Up to mostAlone variables are moved one at a time, and more in blocks.
	mostAlone = 50
	blocks    = 20
)

// A reach gives the length of a step for a variable of some typical size.
type reach func(size float64) float64

func near(size float64) float64 { return 0.01 * size }
func wide(size float64) float64 { return 0.3 * size }

// far also serves a start such as 1e-12, which only means "about zero".
func far(size float64) float64 { return max(5*size, 1) }

// effects sorts the blocks of variables by how f answered them.
type effects struct {
	live, weak, dead, failing [][]int
}

// findEffects finds the variables that f does not depend on.
func (e *examination) findEffects(ctx context.Context) error {
	free := e.space.free
	if len(free) == 0 {
		e.report.warn("variables", "The bounds fix every variable.", "Widen them, or there is nothing to optimise.")
		return nil
	}
	size := 1
	if len(free) > mostAlone {
		size = (len(free) + blocks - 1) / blocks
	}
	var found effects
	for block := range slices.Chunk(free, size) {
		_, y, err := e.probe(ctx, e.space.start, block, near)
		switch {
		case err != nil:
			return err
		case y == nil:
			found.failing = append(found.failing, block)
		case e.differ(y, e.first):
			found.live = append(found.live, block)
		default:
			found.dead = append(found.dead, block)
		}
	}
	if err := e.lookFurther(ctx, &found); err != nil {
		return err
	}
	e.reportEffects(found, size)
	return nil
}

// lookFurther gives the dead blocks longer steps. They move together, which costs
// one evaluation if all are dead indeed. The live ones are moved as well, since
// in a·b, a has no effect while b is 0.
func (e *examination) lookFurther(ctx context.Context, found *effects) (err error) {
	base, yBase := e.space.start, e.first
	if len(found.dead) > 0 && len(found.live) > 0 {
		x, y, err := e.probe(ctx, base, slices.Concat(found.live...), near)
		if err != nil {
			return err
		}
		if y != nil {
			base, yBase = x, y
		}
	}
	for _, length := range []reach{wide, far} {
		if len(found.dead) == 0 {
			break
		}
		x, y, err := e.probe(ctx, base, slices.Concat(found.dead...), length)
		if err != nil {
			return err
		}
		if !e.differ(y, yBase) {
			continue
		}
		var dead [][]int
		for _, block := range found.dead {
			back := slices.Clone(x)
			for _, i := range block {
				back[i] = base[i]
			}
			e.space.follow(back)
			yBack := yBase
			if len(found.dead) > 1 {
				if yBack, err = e.try(ctx, back); err != nil {
					return err
				}
			}
			if yBack == nil || e.differ(yBack, y) {
				found.weak = append(found.weak, block)
			} else {
				dead = append(dead, block)
			}
		}
		if len(dead) == len(found.dead) { // any one of them makes the whole change
			found.weak, dead = append(found.weak, dead...), nil
		}
		found.dead = dead
	}
	return nil
}

// probe evaluates base with some variables moved from their start: up, or down if
// that fails. y is nil if both do.
func (e *examination) probe(ctx context.Context, base []float64, variables []int, length reach) (x []float64, y values, err error) {
	for _, direction := range []float64{1, -1} {
		tried := x
		x = slices.Clone(base)
		for _, i := range variables {
			// Uneven steps neither cancel in a block nor give f a round value.
			_, uneven := math.Modf(float64(i+1) * math.Phi)
			x[i] = e.space.moved(i, direction*(1+uneven/2)*length(e.space.size[i]))
		}
		if e.space.follow(x); slices.Equal(x, tried) {
			break
		}
		if y, err = e.try(ctx, x); err != nil || y != nil {
			break
		}
	}
	return x, y, err
}

func (e *examination) reportEffects(found effects, blockSize int) {
	r, s, subject := e.report, e.space, e.subject()
	weak, dead, failing := slices.Concat(found.weak...), slices.Concat(found.dead...), slices.Concat(found.failing...)
	r.NoEffect = s.namesOf(dead)
	wiring := "Check that the black box uses the x that it is given."
	if kind.Of(e.settings.Box).Unchanged {
		wiring = "Compare what was sent with what the program reads, and check that the right numbers are read."
	}
	beyondNoise := ""
	if e.erratic() {
		beyondNoise = " beyond the noise"
	}

	switch {
	case len(failing) == len(s.free):
		r.fail(Failed, "variables", "Every point near the start fails.", "Mend the failure, or start further inside the region where f has values.")
		return
	case len(dead) == len(s.free):
		r.fail(Flat, "variables", "f is flat: no variable has an effect on "+subject+beyondNoise+", at any step tried. This is usually a wiring mistake.", wiring)
		return
	case len(dead) > 0:
		r.warn("variables", "No effect on "+subject+beyondNoise+": "+s.list(dead)+".",
			wiring+" If they do not matter, leave them out: each costs an evaluation in every gradient.")
	case len(failing) == 0 && blockSize == 1:
		r.note("variables", "Each one that can move has an effect on "+subject+".", "")
	}
	e.reportConstants()
	if len(weak) > 0 {
		r.warn("variables", "These have an effect only further from the start: "+s.list(weak)+".",
			"Start at values of a typical size, or give those sizes with --scale.")
	}
	if len(failing) > 0 {
		r.warn("variables", "The black box fails when these move by about 1%: "+s.list(failing)+".",
			"Bound them to the range in which it works, or give smaller sizes with --scale.")
	}
	if blockSize > 1 {
		r.note("variables", fmt.Sprintf("To save evaluations they were moved in blocks of %d. The blocks that have an effect "+
			"hold %d variables, of which some may still have no effect.", blockSize, len(s.free)-len(dead)-len(failing)),
			fmt.Sprintf("To examine up to %d one by one, fix the others with equal bounds.", mostAlone))
	}
}
