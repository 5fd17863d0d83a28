#include "parallel/meter.h"

#include <math.h>
#include <time.h>

/* Reading no more often keeps its cost under a hundredth. No piece is overrated by more. */
static const double SECONDS_BETWEEN_READINGS = 100e-6;

double processor_seconds(void) {
    struct timespec used;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (double)used.tv_sec + 1e-9 * (double)used.tv_nsec;
}

void meter_start(struct meter *meter) {
    double now = clock_seconds();
    *meter = (struct meter){
        .started_at = now, .piece_started_at = now, .read_at = now, .reading = processor_seconds()};
}

static void end_piece(struct meter *meter, double seconds_between_readings) {
    double now = clock_seconds(), piece = now - meter->piece_started_at;
    meter->piece_started_at = now;
    if (now - meter->read_at >= seconds_between_readings) {
        double used = processor_seconds() - meter->reading;
        meter->read_at = now;
        meter->reading += used;
        meter->work_seconds += used;
        piece = fmin(piece, used);
    }
    meter->longest_seconds = fmax(meter->longest_seconds, piece);
}

void meter_lap(struct meter *meter) {
    end_piece(meter, SECONDS_BETWEEN_READINGS);
}

void meter_stop(struct meter *meter) {
    end_piece(meter, 0);
    meter->busy_seconds = meter->read_at - meter->started_at;
}
