#!/bin/sh
# A stand-in for your program: it reads an input deck, and prints a table of a
# drug's level in the blood after one dose. Name your own program in zopn.toml.
LC_ALL=C awk '
  { deck[$1] = $2 }
  END {
    up = deck["UPTAKE"]; down = deck["REMOVAL"]; start = deck["DOSE"] / deck["VOLUME"]
    print "One compartment, dose " deck["DOSE"] " mg"
    print "HOUR LEVEL"
    for (t = 0; t <= deck["HOURS"]; t += deck["STEP"]) {
      share = up == down ? t * exp(-up * t) : (exp(-down * t) - exp(-up * t)) / (up - down)
      printf "%g %.10g\n", t, start * up * share
    }
    print "done"
  }
' "$1"
