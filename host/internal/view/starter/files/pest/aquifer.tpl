ptf ~
TRANSMISSIVITY ~t1        ~ ~t2        ~ ~t3        ~ ~t4        ~ ~t5        ~ ~t6        ~ m2/day
RECHARGE       ~r_hill    ~ ~r_valley  ~ mm/year
