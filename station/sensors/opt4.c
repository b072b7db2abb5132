#include "sensors/opt4.h"

#include <math.h>
#include <stdio.h>

enum {
	REG_RESULT = 0x00,
	REG_CONFIG = 0x0A,
	REG_CONFIG_2 = 0x0B,
	REG_FLAGS = 0x0C,
	REG_DEVICE_ID = 0x11,
};

enum {
	RANGE_SHIFT = 10,
	CONVERSION_TIME_SHIFT = 6,
	MODE_MASK = 3 << 4,
	MODE_ONE_SHOT = 2 << 4,
	LATCH = 1 << 3,
	CONFIG_2_WITH_BURST = 0x8011,
	OVERLOAD_FLAG = 1 << 3,
};

#define RESULT_BYTES ((size_t)4)
#define MANTISSA_END (1U << 20)
#define WAKE_US 600
#define OVERDUE_US 30000

struct model {
	const char *name;
	uint16_t id;
	unsigned channels;
	unsigned lux_channel;
	unsigned top_range;
	double lux_per_code;
};

static const struct model models[] = {
	[LIGHT_OPT4001] = { "OPT4001", 0x0121, 1, 0, 8, 437.5e-6 },
	[LIGHT_OPT4001_PICOSTAR] = { "OPT4001", 0x0121, 1, 0, 8, 312.5e-6 },
	[LIGHT_OPT4048] = { "OPT4048", 0x0821, 4, 1, 6, 2.15e-3 },
};

/* From the first three channels to XYZ: TI's example for an RGB LED source. */
static const double to_xyz[3][3] = {
	{ 2.34892992e-4, 4.07467441e-5, 9.28619404e-5 },
	{ -1.89652390e-5, 1.98958202e-4, -1.69739553e-5 },
	{ 1.20811684e-5, -1.58848115e-5, 6.74021520e-4 },
};

struct result {
	unsigned exponent;
	uint32_t mantissa;
	uint8_t counter;
	bool sound;
};

int64_t opt4_exposure_us(unsigned exposure)
{
	static const int64_t us[OPT4_LONGEST_EXPOSURE + 1] = {
		600, 1000, 1800, 3400, 6500, 12700, 25000, 50000, 100000, 200000
	};

	return us[exposure];
}

int64_t opt4_duration_us(const struct plan_zone *spec, unsigned exposure)
{
	return WAKE_US + models[spec->part].channels * opt4_exposure_us(exposure);
}

unsigned opt4_top_range(const struct plan_zone *spec)
{
	return models[spec->part].top_range;
}

/* The check bits are parities. The OPT4048's datasheet misprints them; these are the OPT4001's. */
static struct result decode(const uint8_t bytes[RESULT_BYTES])
{
	const uint32_t word =
		(uint32_t)sensor_word(bytes) << 12 | (uint32_t)sensor_word(bytes + 2) >> 4;
	const uint32_t mantissa = word >> 4 & (MANTISSA_END - 1);
	const int check = __builtin_parity(word) | __builtin_parity(word & 0xAAAAAAA) << 1 |
			  __builtin_parity(word & 0x8888888) << 2 |
			  __builtin_parity(mantissa & 0x80808) << 3;

	return (struct result){ word >> 24, mantissa, word & 0xF, check == (bytes[3] & 0xF) };
}

enum status opt4_start(struct opt4 *opt, const struct plan_zone *spec, struct bus *bus,
		       struct host host, struct error *err)
{
	const struct model *model = &models[spec->part];
	uint8_t id[2];
	uint8_t results[4 * RESULT_BYTES];

	*opt = (struct opt4){ .sensor = { .bus = bus, .address = spec->address },
			      .spec = spec,
			      .host = host };
	snprintf(opt->sensor.name, sizeof(opt->sensor.name), "the light sensor of zone %s",
		 spec->name);
	sensor_read(&opt->sensor, REG_DEVICE_ID, id, sizeof(id));
	TRY(sensor_commit(&opt->sensor, err));
	/* The OPT4048's datasheet gives both 820h and 821h. */
	if ((sensor_word(id) | 1) != model->id)
		return SENSOR_FAILURE(&opt->sensor, err, "is not an %s: its ID is %04Xh, not %04Xh",
				      model->name, sensor_word(id), model->id);
	sensor_write(&opt->sensor, REG_CONFIG, LATCH);
	sensor_write(&opt->sensor, REG_CONFIG_2, CONFIG_2_WITH_BURST);
	sensor_read(&opt->sensor, REG_RESULT, results, model->channels * RESULT_BYTES);
	TRY(sensor_commit(&opt->sensor, err));
	for (unsigned i = 0; i < model->channels; i++)
		opt->counters[i] = decode(results + i * RESULT_BYTES).counter;
	return STATUS_OK;
}

enum status opt4_trigger(struct opt4 *opt, unsigned range, unsigned exposure, struct error *err)
{
	sensor_write(&opt->sensor, REG_CONFIG,
		     (uint16_t)(range << RANGE_SHIFT | exposure << CONVERSION_TIME_SHIFT |
				MODE_ONE_SHOT | LATCH));
	TRY(sensor_commit(&opt->sensor, err));
	opt->exposure = exposure;
	opt->due_us = host_now_us(&opt->host) + opt4_duration_us(opt->spec, exposure);
	return STATUS_OK;
}

static void add_channel(const struct opt4 *opt, unsigned channel, struct result result,
			struct light_sample *sample)
{
	const struct model *model = &models[opt->spec->part];
	const double code = ldexp(result.mantissa, (int)result.exponent);
	/* The shortest exposure has 9 bits of the 20, and each longer one has one more. */
	const double mantissa_step = ldexp(1, 11 - (int)opt->exposure);
	const double step = ldexp(mantissa_step, (int)result.exponent);

	sample->fill = fmax(sample->fill, (result.mantissa + mantissa_step) / MANTISSA_END);
	if (channel == model->lux_channel) {
		sample->lux = code * model->lux_per_code;
		sample->step_lux = step * model->lux_per_code;
	}
	if (model->channels == 1 || channel >= 3)
		return;
	for (unsigned i = 0; i < 3; i++) {
		sample->xyz[i] += to_xyz[i][channel] * code;
		sample->xyz_span[i] += fabs(to_xyz[i][channel]) * code;
	}
	sample->step_xyz = fmax(sample->step_xyz, step * to_xyz[channel][channel]);
}

/*
 * The datasheets disagree on what clears the ready flag, so the counters prove freshness. The
 * overload flag may be the last conversion's until this one ends, so it is read only now.
 */
static enum status take_results(struct opt4 *opt, struct light_sample *sample, struct error *err)
{
	uint8_t flags[2];
	uint8_t bytes[4 * RESULT_BYTES];

	sensor_read(&opt->sensor, REG_FLAGS, flags, sizeof(flags));
	sensor_read(&opt->sensor, REG_RESULT, bytes,
		    models[opt->spec->part].channels * RESULT_BYTES);
	TRY(sensor_commit(&opt->sensor, err));
	*sample = (struct light_sample){ .overloaded = (sensor_word(flags) & OVERLOAD_FLAG) != 0 };
	for (unsigned i = 0; i < models[opt->spec->part].channels; i++) {
		const struct result result = decode(bytes + i * RESULT_BYTES);

		if (!result.sound)
			return SENSOR_FAILURE(&opt->sensor, err,
					      "gave a result that fails its check bits");
		if (result.counter == opt->counters[i] && !sample->overloaded)
			return SENSOR_FAILURE(&opt->sensor, err,
					      "is frozen: its counter stands still");
		opt->counters[i] = result.counter;
		add_channel(opt, i, result, sample);
	}
	sample->overloaded |= sample->fill > 0.98;
	return STATUS_OK;
}

/* The mode returns to 0 when a one-shot ends. Its clock has no stated tolerance. */
enum status opt4_poll(struct opt4 *opt, bool *done, struct light_sample *sample, struct error *err)
{
	const bool overdue =
		host_now_us(&opt->host) >
		opt->due_us + OVERDUE_US + opt4_duration_us(opt->spec, opt->exposure) / 4;
	uint8_t config[2];

	sensor_read(&opt->sensor, REG_CONFIG, config, sizeof(config));
	TRY(sensor_commit(&opt->sensor, err));
	if ((sensor_word(config) >> RANGE_SHIFT & 0xF) > opt4_top_range(opt->spec))
		return SENSOR_FAILURE(&opt->sensor, err, "has lost its settings");
	*done = (sensor_word(config) & MODE_MASK) == 0;
	if (*done)
		return take_results(opt, sample, err);
	return overdue ? SENSOR_FAILURE(&opt->sensor, err, "never finishes a conversion")
		       : STATUS_OK;
}
