#!/bin/sh
# A stand-in for your program: it reads an input deck, and reports on a steel
# cantilever with a load at its tip. Name your own program in zopn.toml.
LC_ALL=C awk '
  { deck[$1] = $2 }
  END {
    b = deck["WIDTH"]; h = deck["HEIGHT"]; span = deck["SPAN"]; load = deck["LOAD"]
    density = 7.85e-6; modulus = 210000
    printf "mass       = %.12g kg\n", density * span * b * h
    printf "stress     = %.12g MPa\n", 6 * load * span / (b * h ^ 2)
    printf "deflection = %.12g mm\n", 4 * load * span ^ 3 / (modulus * b * h ^ 3)
    printf "aspect     = %.12g\n", h / b
  }
' "$1"
