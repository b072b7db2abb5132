/* The INA228 current monitor, on its wide range: the narrow one is no quieter. */
#ifndef SENSORS_INA228_H
#define SENSORS_INA228_H

#include "sensors/sensor.h"

#define INA228_TIME_CODES 8
#define INA228_AVERAGE_CODES 8

/* A reading is the mean of back-to-back conversions. */
struct window {
	unsigned time_code;
	unsigned average_code;
};

/* The longest: 4.12 ms. */
#define INA228_ONE_CONVERSION ((struct window){ .time_code = 7 })

unsigned window_conversion_us(struct window window);
unsigned window_count(struct window window);
int64_t window_us(struct window window);

/* What a monitor can do, from the datasheet. Errors are bounds, either way. */
double ina228_range_ma(const struct plan_monitor *spec);
double ina228_offset_ma(const struct plan_monitor *spec);
double ina228_zero_ma(const struct plan_monitor *spec); /* the most that passes for no current */
double ina228_gain_error(const struct plan_monitor *spec);
double ina228_noise_ma(const struct plan_monitor *spec, struct window window);
double ina228_voltage_error_v(double volts);

enum ina228_task {
	INA228_IDLE,
	INA228_WATCHING,
	INA228_STREAMING,
	INA228_READING,
};

struct ina228 {
	struct sensor sensor;
	const struct plan_monitor *spec;
	struct host host;
	enum ina228_task task;
	int64_t earliest_us;
	int64_t due_us;   /* when the reading, or the watch's next conversion, should be done */
	int32_t code;     /* the latest shunt result */
	bool over_limit;  /* some conversion was above the limit; stays set until re-armed */
	bool under_limit; /* or as far below zero */
};

/* Checks its identity, resets it and proves that it converts. Leaves it idle and armed. */
MUST_CHECK enum status ina228_start(struct ina228 *ina, const char *role,
				    const struct plan_monitor *spec, struct bus *bus,
				    struct host host, double limit_ma, struct error *err);

/* Converts without end, so that ina228_poll() can see the limit passed. */
MUST_CHECK enum status ina228_watch(struct ina228 *ina, struct error *err);

/* Starts one reading, which is done once ina228_poll() leaves the monitor idle. */
MUST_CHECK enum status ina228_trigger(struct ina228 *ina, struct window window, struct error *err);

/* Gathers the flags and the latest result. A monitor that is overdue is a station fault. */
MUST_CHECK enum status ina228_poll(struct ina228 *ina, struct error *err);

double ina228_current_ma(const struct ina228 *ina);

/* One conversion, waited for here. Leaves the monitor idle. */
MUST_CHECK enum status ina228_read_now(struct ina228 *ina, struct window window, struct error *err);

/* Converts without end, in windows this short. ina228_poll() works as when watching. */
MUST_CHECK enum status ina228_start_stream(struct ina228 *ina, struct window window,
					   struct error *err);

/* Reads the result register `count` times in one batch, as fast as the bus goes. */
#define INA228_MOST_READS 108 /* their replies fit the smallest adapter's FIFO */
MUST_CHECK enum status ina228_read_many(struct ina228 *ina, double *currents_ma, size_t count,
					struct error *err);

/* Fails if the result stays at its present code even through the noisiest conversions. */
MUST_CHECK enum status ina228_prove_alive(struct ina228 *ina, struct error *err);

/* Takes about 1.5 ms, and leaves the monitor idle. */
MUST_CHECK enum status ina228_read_voltage(struct ina228 *ina, double *volts, struct error *err);

#endif
