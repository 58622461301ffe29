A CUP OF TEA: ROOM (COLUMNS 1-10), START (11-20), RATE (21-32)
{{room:%10.4f}}{{start:%10.4f}}{{rate:%12.5E}}
