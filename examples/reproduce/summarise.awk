# Turns lines of scenario, method, measure and value into a Markdown table of mean ± SD over seeds.
BEGIN { FS = "\t" }
{
    key = $1 " | " $2 " | " $3
    if (!(key in count)) keys[++total] = key
    count[key]++
    sum[key] += $4
    squares[key] += $4 * $4
}
END {
    print "| scenario | method | measure | mean ± SD |\n|---|---|---|---|"
    for (k = 1; k <= total; k++) {
        key = keys[k]
        mean = sum[key] / count[key]
        spread = (squares[key] - count[key] * mean * mean) / (count[key] > 1 ? count[key] - 1 : 1)
        printf "| %s | %.3g ± %.2g |\n", key, mean, sqrt(spread > 0 ? spread : 0)
    }
}
