# a·exp(−kt) at five times, and their sum.
{
	for (t = 0; t < 5; t++) {
		y = $1 * exp(-$2 * t)
		total += y
		printf "%.12g ", y
	}
	printf "%.12g\n", total
}
