#include "sensors/ina228.h"

#include <math.h>
#include <stdio.h>

enum {
	REG_CONFIG = 0x00,
	REG_ADC_CONFIG = 0x01,
	REG_VSHUNT = 0x04,
	REG_VBUS = 0x05,
	REG_DIAG_ALRT = 0x0B,
	REG_SOVL = 0x0C,
	REG_SUVL = 0x0D,
	REG_MANUFACTURER_ID = 0x3E,
	REG_DEVICE_ID = 0x3F,
};

enum {
	RST = 1 << 15,
	/* The shunt has the ADC to itself: while it converts anything else it misses pulses. */
	MODE_BUS_ONCE = 0x1 << 12,
	MODE_SHUNT_ONCE = 0x2 << 12,
	MODE_SHUNT_CONTINUOUS = 0xA << 12,
	VBUSCT_SHIFT = 9,
	VSHCT_SHIFT = 6,
	ALATCH = 1 << 15,
	SHNTOL = 1 << 6,
	SHNTUL = 1 << 5,
	CNVRF = 1 << 1,
	MEMSTAT = 1 << 0,
};

#define SHUNT_RANGE_V 163.84e-3
#define SHUNT_STEP_V 312.5e-9
#define LIMIT_STEP_V 5e-6
#define BUS_STEP_V 195.3125e-6
#define INPUT_OHM 92e3
#define RESET_US 1000
#define WAKE_US 100
#define OVERDUE_US 30000

static const struct window shortest_conversion = { .time_code = 0 };
static const struct window voltage_conversion = { .time_code = 5 };

unsigned window_conversion_us(struct window window)
{
	static const unsigned us[INA228_TIME_CODES] = { 50, 84, 150, 280, 540, 1052, 2074, 4120 };

	return us[window.time_code];
}

unsigned window_count(struct window window)
{
	static const unsigned counts[INA228_AVERAGE_CODES] = { 1, 4, 16, 64, 128, 256, 512, 1024 };

	return counts[window.average_code];
}

int64_t window_us(struct window window)
{
	return (int64_t)window_conversion_us(window) * window_count(window);
}

/* The filter's two resistors and the input form a divider. */
static double ma_per_volt(const struct plan_monitor *spec)
{
	return 1000 / spec->shunt_ohm * (1 + 2 * spec->filter_resistor_ohm / INPUT_OHM);
}

/* The ADC has no over-range flag, so the limit alert stands in for one, just short of the end. */
double ina228_range_ma(const struct plan_monitor *spec)
{
	return 0.99 * SHUNT_RANGE_V * ma_per_volt(spec);
}

double ina228_offset_ma(const struct plan_monitor *spec)
{
	return 1e-6 * ma_per_volt(spec);
}

/* The input resistance is only a typical figure: allow a fifth of its effect. */
double ina228_gain_error(const struct plan_monitor *spec)
{
	return 0.0005 + spec->shunt_tolerance + 0.2 * 2 * spec->filter_resistor_ohm / INPUT_OHM;
}

/* Half the peak-to-peak figure. Averaged long conversions do worse than the root of the count. */
double ina228_noise_ma(const struct plan_monitor *spec, struct window window)
{
	static const double single_uv[INA228_TIME_CODES] = { 61, 53, 33, 23, 17, 14, 8.1, 5.0 };
	const double peak_to_peak_uv =
		fmax(single_uv[window.time_code] / sqrt(window_count(window)),
		     14.2 / sqrt((double)window_us(window) / 1000));

	return peak_to_peak_uv / 2 * 1e-6 * ma_per_volt(spec);
}

/* Less than the smallest chip draws awake, and far more than an open switch leaks. */
double ina228_zero_ma(const struct plan_monitor *spec)
{
	return 0.3 + 2 * (ina228_offset_ma(spec) + ina228_noise_ma(spec, INA228_ONE_CONVERSION));
}

/* Gain, and the offset with noise. */
double ina228_voltage_error_v(double volts)
{
	return 0.001 * volts + 0.003;
}

static int32_t signed_20_bits(const uint8_t bytes[3])
{
	const int32_t code = bytes[0] << 12 | bytes[1] << 4 | bytes[2] >> 4;

	return code >= 1 << 19 ? code - (1 << 20) : code;
}

/* Reading the flags clears them, so every read is folded in. */
static void keep_flags(struct ina228 *ina, uint16_t flags)
{
	ina->over_limit |= (flags & SHNTOL) != 0;
	ina->under_limit |= (flags & SHNTUL) != 0;
}

/* Its clock may be 1 % slow. */
static void expect_result(struct ina228 *ina, struct window window)
{
	ina->due_us = host_now_us(&ina->host) + window_us(window) * 101 / 100 + WAKE_US;
}

static enum status begin(struct ina228 *ina, unsigned mode, struct window window, struct error *err)
{
	const unsigned shift = mode == MODE_BUS_ONCE ? VBUSCT_SHIFT : VSHCT_SHIFT;

	ina->earliest_us = host_now_us(&ina->host) + window_us(window) * 98 / 100;
	sensor_write(&ina->sensor, REG_ADC_CONFIG,
		     (uint16_t)(mode | window.time_code << shift | window.average_code));
	TRY(sensor_commit(&ina->sensor, err));
	ina->task = mode == MODE_SHUNT_CONTINUOUS ? INA228_WATCHING : INA228_READING;
	expect_result(ina, window);
	return STATUS_OK;
}

enum status ina228_watch(struct ina228 *ina, struct error *err)
{
	return begin(ina, MODE_SHUNT_CONTINUOUS, INA228_ONE_CONVERSION, err);
}

enum status ina228_trigger(struct ina228 *ina, struct window window, struct error *err)
{
	return begin(ina, MODE_SHUNT_ONCE, window, err);
}

static enum status poll_register(struct ina228 *ina, uint8_t reg, int32_t *code, struct error *err)
{
	const bool overdue = host_now_us(&ina->host) > ina->due_us + OVERDUE_US;
	uint8_t bytes[2];
	uint8_t result[3];

	sensor_read(&ina->sensor, REG_DIAG_ALRT, bytes, sizeof(bytes));
	sensor_read(&ina->sensor, reg, result, sizeof(result));
	TRY(sensor_commit(&ina->sensor, err));

	const uint16_t flags = sensor_word(bytes);

	/* After a brown-out it would be converting in its own way, with no limit set. */
	if ((flags & (ALATCH | MEMSTAT)) != (ALATCH | MEMSTAT))
		return SENSOR_FAILURE(&ina->sensor, err, "has lost its settings (flags %04Xh)",
				      flags);
	keep_flags(ina, flags);
	*code = signed_20_bits(result);
	/* A ready flag that comes too soon is an earlier conversion's. */
	if (!(flags & CNVRF) || host_now_us(&ina->host) < ina->earliest_us)
		return overdue ? SENSOR_FAILURE(&ina->sensor, err, "has stopped converting")
			       : STATUS_OK;
	if (ina->task == INA228_WATCHING || ina->task == INA228_STREAMING)
		expect_result(ina, INA228_ONE_CONVERSION);
	else
		ina->task = INA228_IDLE;
	return STATUS_OK;
}

enum status ina228_poll(struct ina228 *ina, struct error *err)
{
	return poll_register(ina, REG_VSHUNT, &ina->code, err);
}

double ina228_current_ma(const struct ina228 *ina)
{
	return ina->code * SHUNT_STEP_V * ma_per_volt(ina->spec);
}

static enum status await(struct ina228 *ina, uint8_t reg, int32_t *code, struct error *err)
{
	while (ina->task == INA228_READING) {
		host_wait_us(&ina->host, ina->due_us - host_now_us(&ina->host));
		TRY(poll_register(ina, reg, code, err));
	}
	return STATUS_OK;
}

enum status ina228_read_now(struct ina228 *ina, struct window window, struct error *err)
{
	TRY(ina228_trigger(ina, window, err));
	return await(ina, REG_VSHUNT, &ina->code, err);
}

enum status ina228_start_stream(struct ina228 *ina, struct window window, struct error *err)
{
	TRY(begin(ina, MODE_SHUNT_CONTINUOUS, window, err));
	ina->task = INA228_STREAMING;
	return STATUS_OK;
}

/* The pointer stays where it was put, so each read is only an address and three bytes. */
enum status ina228_read_many(struct ina228 *ina, double *currents_ma, size_t count,
			     struct error *err)
{
	uint8_t results[INA228_MOST_READS][3];

	bus_transfer(ina->sensor.bus, &(struct transfer){ .target = ina->sensor.address,
							  .out = &(uint8_t){ REG_VSHUNT },
							  .out_size = 1 });
	for (size_t i = 0; i < count; i++)
		bus_transfer(ina->sensor.bus, &(struct transfer){ .target = ina->sensor.address,
								  .in = results[i],
								  .in_size = sizeof(results[i]) });
	TRY(sensor_commit(&ina->sensor, err));
	for (size_t i = 0; i < count; i++) {
		ina->code = signed_20_bits(results[i]);
		currents_ma[i] = ina228_current_ma(ina);
	}
	return STATUS_OK;
}

/* The shortest conversion has some 200 codes of noise. A clipped result has none. */
enum status ina228_prove_alive(struct ina228 *ina, struct error *err)
{
	const int32_t first = ina->code;

	for (unsigned i = 0; i < 8; i++) {
		TRY(ina228_read_now(ina, shortest_conversion, err));
		if (ina->code != first || ina->over_limit || ina->under_limit)
			return STATUS_OK;
	}
	return SENSOR_FAILURE(&ina->sensor, err, "is frozen: its reading never changes");
}

enum status ina228_read_voltage(struct ina228 *ina, double *volts, struct error *err)
{
	int32_t code = 0;

	TRY(begin(ina, MODE_BUS_ONCE, voltage_conversion, err));
	TRY(await(ina, REG_VBUS, &code, err));
	*volts = code * BUS_STEP_V;
	return STATUS_OK;
}

static enum status identify(struct ina228 *ina, struct error *err)
{
	uint8_t maker[2];
	uint8_t device[2];

	sensor_read(&ina->sensor, REG_MANUFACTURER_ID, maker, sizeof(maker));
	sensor_read(&ina->sensor, REG_DEVICE_ID, device, sizeof(device));
	TRY(sensor_commit(&ina->sensor, err));
	if (sensor_word(maker) != 0x5449 || sensor_word(device) >> 4 != 0x228)
		return SENSOR_FAILURE(&ina->sensor, err,
				      "is not an INA228: its ID is %04Xh %04Xh, not 5449h 228xh",
				      sensor_word(maker), sensor_word(device));
	return STATUS_OK;
}

/* Each conversion is compared, not their mean, and an alert stays until it is read. */
static enum status arm(struct ina228 *ina, double limit_ma, struct error *err)
{
	const double limit_v = fmin(limit_ma, ina228_range_ma(ina->spec)) / ma_per_volt(ina->spec);
	const uint16_t limit = (uint16_t)(limit_v / LIMIT_STEP_V);
	uint8_t back[2];

	sensor_write(&ina->sensor, REG_DIAG_ALRT, ALATCH);
	sensor_write(&ina->sensor, REG_SOVL, limit);
	sensor_write(&ina->sensor, REG_SUVL, (uint16_t)-limit);
	sensor_read(&ina->sensor, REG_SOVL, back, sizeof(back));
	TRY(sensor_commit(&ina->sensor, err));
	if (sensor_word(back) != limit)
		return SENSOR_FAILURE(&ina->sensor, err, "does not keep its current limit");
	return STATUS_OK;
}

enum status ina228_start(struct ina228 *ina, const char *role, const struct plan_monitor *spec,
			 struct bus *bus, struct host host, double limit_ma, struct error *err)
{
	*ina = (struct ina228){ .sensor = { .bus = bus, .address = spec->address },
				.spec = spec,
				.host = host };
	snprintf(ina->sensor.name, sizeof(ina->sensor.name), "the %s current monitor", role);
	TRY(identify(ina, err));
	sensor_write(&ina->sensor, REG_CONFIG, RST);
	TRY(sensor_commit(&ina->sensor, err));
	host_wait_us(&host, RESET_US);
	TRY(arm(ina, limit_ma, err));
	TRY(ina228_read_now(ina, shortest_conversion, err));
	return ina228_prove_alive(ina, err);
}
