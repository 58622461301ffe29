Common-emitter amplifier into 20 pF

Vcc   vcc 0    12
Vin   in  0    dc 1.2 ac 1
Rs    in  base 600
Q1    out base emitter small
Rc    vcc out  {{Rc}}
Re    emitter 0 {{Re}}
Cload out 0    20p
.model small npn (is=1e-14 bf=200 vaf=100 cjc=4p cje=10p tf=0.3n)
.options reltol=1e-6

.control
op
let power = -1000 * v(vcc) * i(Vcc)
print power
ac dec 50 1k 1g
meas ac gain find vdb(out) at=1k
let corner = gain - 3
meas ac bandwidth when vdb(out)=corner fall=1
quit 0
.endc
.end
