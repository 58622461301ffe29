# A stand-in for your model: steady flow through six zones of 500 m, from a water divide
# to a river. It prints the head in the middle of each zone, the flow into the river, and
# the drawdown that a planned line of wells in the second zone would cause.
$1 == "TRANSMISSIVITY" { for (z = 1; z <= 6; z++) trans[z] = $(z + 1) }
$1 == "RECHARGE" { for (z = 1; z <= 6; z++) recharge[z] = (z <= 3 ? $2 : $3) / 1000 / 365 }
END {
    width = 500; head = 20; pumped = 0.3
    for (z = 1; z <= 6; z++) flow[z] = flow[z - 1] + width * recharge[z]
    for (z = 6; z >= 1; z--) {
        printf "HEAD IN ZONE %d  %.8f\n", z, head + (3 * flow[z] + flow[z - 1]) / 8 * width / trans[z]
        head += (flow[z] + flow[z - 1]) / 2 * width / trans[z]
        if (z >= 2) drawdown += pumped * (z == 2 ? width / 2 : width) / trans[z]
    }
    printf "BASEFLOW  %.8f\nDRAWDOWN  %.8f\n", flow[6], drawdown
}
