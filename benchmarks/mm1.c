/* M/M/1 at load 0.9 and nothing else: two clocks in place of a calendar, and a ring of arrival
   times. It keeps the same statistics as the peers' models. */

#include <math.h>
#include <stdint.h>

#define RING 4096 /* the chance of so long a queue is 0.9 ** 4096 */

typedef struct { uint64_t a, b, c, d; } Stream;

static inline uint64_t rotated(uint64_t x, int k) { return x << k | x >> (64 - k); }

/* Blackman and Vigna's xoshiro256+ */
static inline uint64_t bits(Stream *s) {
    uint64_t result = s->a + s->d, shifted = s->b << 17;
    s->c ^= s->a;
    s->d ^= s->b;
    s->b ^= s->c;
    s->a ^= s->d;
    s->c ^= shifted;
    s->d = rotated(s->d, 45);
    return result;
}

static inline double exponential(Stream *s, double mean) {
    return -mean * log((double)(int64_t)((bits(s) >> 11) + 1) * 0x1p-53);
}

/* figures: count, mean, std, min and max of the time in system; mean and max queue; mean busy */
void mm1(const uint64_t seed[4], double until, double figures[8]) {
    Stream stream = {seed[0], seed[1], seed[2], seed[3]};
    double arrived[RING], now = 0, arrival = 0, departure = INFINITY;
    double total = 0, squares = 0, least = INFINITY, greatest = 0, queue_area = 0, busy_area = 0;
    int64_t in = 0, out = 0, longest = 0;

    for (;;) {
        double next = arrival < departure ? arrival : departure;
        double passed = (next < until ? next : until) - now;
        if (in > out) {
            queue_area += (double)(in - out - 1) * passed;
            busy_area += passed;
        }
        if (next > until) break;
        now = next;
        if (arrival < departure) {
            if (in == out) departure = now + exponential(&stream, 0.9);
            if (in - out > longest) longest = in - out;
            arrived[in++ & (RING - 1)] = now;
            arrival = now + exponential(&stream, 1);
        } else {
            double time = now - arrived[out++ & (RING - 1)];
            total += time;
            squares += time * time;
            if (time < least) least = time;
            if (time > greatest) greatest = time;
            departure = in > out ? now + exponential(&stream, 0.9) : INFINITY;
        }
    }
    figures[0] = out;
    figures[1] = total / out;
    figures[2] = sqrt((squares - total * total / out) / (out - 1));
    figures[3] = least;
    figures[4] = greatest;
    figures[5] = queue_area / until;
    figures[6] = longest;
    figures[7] = busy_area / until;
}
