# Customers' delays in an M/M/1 queue with arrival rate 1, one a line, for as long as they are read.
BEGIN {
    srand(seed)
    while (1) {
        printf "%.6f\n", delay
        delay += log(1 - rand() * 0.999999999) - service * log(1 - rand() * 0.999999999)
        if (delay < 0) delay = 0
    }
}
