package numeric

// A UnionFind is a forest of disjoint sets. The root of each is its least member.
type UnionFind []int

// NewUnionFind returns n sets of one member each.
func NewUnionFind(n int) UnionFind { return Sequence(n) }

// Root returns the least member of the set of i.
func (l UnionFind) Root(i int) int {
	for l[i] != i {
		l[i] = l[l[i]]
		i = l[i]
	}
	return i
}

// Join merges the sets of i and j.
func (l UnionFind) Join(i, j int) {
	i, j = l.Root(i), l.Root(j)
	l[max(i, j)] = min(i, j)
}

// Labels numbers the sets from 0 by their least members, and returns the number
// of each member's set. It uses up l.
func (l UnionFind) Labels() []int {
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
