#include "sensors/opt4.h"

#include <stdio.h>

enum {
	REG_CONFIG = 0x0A,
	REG_DEVICE_ID = 0x11,
};

enum {
	LATCH = 1 << 3
};

struct model {
	const char *name;
	uint16_t id;
};

static const struct model models[] = {
	[LIGHT_OPT4001] = { "OPT4001", 0x0121 },
	[LIGHT_OPT4001_PICOSTAR] = { "OPT4001", 0x0121 },
	[LIGHT_OPT4048] = { "OPT4048", 0x0821 },
};

enum status opt4_start(struct opt4 *opt, const struct plan_zone *spec, struct bus *bus,
		       struct host host, struct error *err)
{
	const struct model *model = &models[spec->part];
	uint8_t id[2];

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
	return sensor_commit(&opt->sensor, err);
}
