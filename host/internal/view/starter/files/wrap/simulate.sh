#!/bin/sh
# A stand-in for your program: it reads an input deck, compares a decay curve
# with the readings, and prints a report. Name your own program in zopn.toml.
LC_ALL=C awk '
  $1 == "AMPLITUDE" { amplitude = $2 }
  $1 == "RATE"      { rate = $2 }
  $1 == "READINGS"  {
    for (i = 2; i <= NF; i++) misfit += (amplitude * exp(-rate * (i - 2)) - $i) ^ 2
    printf "compared %d readings\n", NF - 1
  }
  END { printf "misfit = %.15e\ndone\n", misfit }
' "$1"
