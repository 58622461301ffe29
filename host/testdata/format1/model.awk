# The black box of this run. With the run's bounds and l1 term, F is least at (2, 2.5, 0).
{
	a = $1 - 2; b = $2 - 3; c = $3
	printf "%.17g\n", 1 + a * a + a * a * a * a + 2 * b * b + 5 * c * c
}
