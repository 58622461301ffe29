Low-pass filter into a 10 kOhm load

V1    in  0   dc 0 ac 1
R1    in  mid {{R}}
L1    mid out {{L}}
C1    out 0   {{C}}
Rload out 0   10k

.control
ac dec 10 10k 1meg
* The goal is a Butterworth response, with a gain of 0.8 and its corner at 100 kHz.
let goal = 0.8 / sqrt(1 + (real(frequency) / 100k)^4)
let misfit = mean((db(v(out)) - db(goal))^2)
set numdgt = 15
print misfit
quit 0
.endc
.end
