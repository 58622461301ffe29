# The drawdown near a pumped well, by Theis: s = Q/(4 pi T) W(r^2 S/(4 T t)).

# The well function, as its series. Beyond u = 15 it is less than 1e-7.
function well(u,    k, term, sum) {
    if (u > 15) return 0
    sum = -0.5772156649015329 - log(u)
    term = -1
    for (k = 1; k <= 80; k++) {
        term *= -u / k
        sum += term / k
    }
    return sum
}

$1 == "RATE" { rate = $2 }
$1 == "TRANSMISSIVITY" { trans = $2 }
$1 == "STORATIVITY" { stor = $2 }
$1 == "WELL" {
    printf "WELL %s AT %g M\n     HOURS  DRAWDOWN\n", $2, $3
    for (k = 4; k <= NF; k++)
        printf "%10.1f%10.5f\n", $k, rate / (4 * 3.141592653589793 * trans) * well($3 * $3 * stor / (4 * trans * $k / 24))
}
