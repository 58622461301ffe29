# The outflow of n tanks in a row, each with the rate k, less five measurements. It has no value at high rates.
BEGIN {
	if (k > 2.2) exit 1
	split("0.12 0.27 0.24 0.17 0.09", measured)
	for (t = 1; t <= 5; t++) {
		y = k * exp(-k * t)
		for (j = 1; j < n; j++) y *= k * t / j
		printf "%.15g\n", y - measured[t]
	}
}
