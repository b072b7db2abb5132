#include "sensors/sensor.h"

#include <stdarg.h>
#include <stdio.h>

void sensor_write(const struct sensor *sensor, uint8_t reg, uint16_t value)
{
	const uint8_t bytes[] = { reg, (uint8_t)(value >> 8), (uint8_t)value };

	bus_transfer(sensor->bus, &(struct transfer){ .target = sensor->address,
						      .out = bytes,
						      .out_size = sizeof(bytes) });
}

void sensor_read(const struct sensor *sensor, uint8_t reg, uint8_t *bytes, size_t size)
{
	bus_transfer(sensor->bus, &(struct transfer){ sensor->address, &reg, 1, bytes, size });
}

enum status sensor_commit(const struct sensor *sensor, struct error *err)
{
	const enum status status = bus_commit(sensor->bus, err);

	if (status == STATUS_BOARD)
		return SENSOR_FAILURE(sensor, err, "does not answer: %s", err->message);
	return status;
}

void sensor_error(const struct sensor *sensor, struct error *err, const char *format, ...)
{
	char what[sizeof(err->message)];
	va_list values;

	va_start(values, format);
	vsnprintf(what, sizeof(what), format, values);
	va_end(values);
	error_set(err, "%s at 0x%02X %s", sensor->name, sensor->address, what);
}
