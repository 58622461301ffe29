# A table of a·exp(−kt), at every second hour.
{
	print "hours,level"
	for (t = 0; t <= 12; t += 2) printf "%d,%.12g\n", t, $1 * exp(-$2 * t)
}
