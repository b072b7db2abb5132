/* A fixture's I2C sensor with 16-bit registers, high byte first. */
#ifndef SENSORS_SENSOR_H
#define SENSORS_SENSOR_H

#include "bus/bus.h"

struct sensor {
	struct bus *bus;
	uint8_t address;
	char name[96]; /* for messages */
};

void sensor_write(const struct sensor *sensor, uint8_t reg, uint16_t value);
void sensor_read(const struct sensor *sensor, uint8_t reg, uint8_t *bytes, size_t size);

/* Any failure is the station's. */
MUST_CHECK enum status sensor_commit(const struct sensor *sensor, struct error *err);

/* The message starts with the sensor's name. */
void sensor_error(const struct sensor *sensor, struct error *err, const char *format, ...)
	PRINTF_LIKE(3, 4);

#define SENSOR_FAILURE(sensor, err, ...) (sensor_error(sensor, err, __VA_ARGS__), STATUS_STATION)

static inline uint16_t sensor_word(const uint8_t *bytes)
{
	return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

#endif
