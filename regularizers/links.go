package regularizers

// links is a union-find forest, in which the root of a set is its least member.
type links []int

func newLinks(n int) links { return sequence(n) }

func (l links) root(i int) int {
	for l[i] != i {
		l[i] = l[l[i]]
		i = l[i]
	}
	return i
}

func (l links) join(i, j int) {
	i, j = l.root(i), l.root(j)
	l[max(i, j)] = min(i, j)
}

// labels numbers the sets from 0 by their least members, and returns the number
// of each member's set. It uses up l.
func (l links) labels() []int {
	sets := 0
	for i, parent := range l {
		if parent == i {
			l[i] = sets
			sets++
		} else {
			l[i] = l[parent] // a parent comes before its children
		}
	}
	return l
}
