#include "run/record.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "chips/part.h"

/* Enough for every LED and every chip to have several. Past it the verdict stands all the same. */
static size_t finding_room(const struct plan *plan)
{
	return 2 * plan->led_count + 64 * plan->chip_count + 16;
}

struct record *record_new(const struct plan *plan)
{
	struct record *record = calloc(1, sizeof(*record));

	if (!record)
		return NULL;
	record->plan = plan;
	record->verdict = VERDICT_ERROR;
	record->readings = calloc(plan->check_count + 1, sizeof(*record->readings));
	record->leds = calloc(plan->led_count + 1, sizeof(*record->leds));
	record->findings = calloc(finding_room(plan), sizeof(*record->findings));
	if (!record->readings || !record->leds || !record->findings) {
		record_free(record);
		return NULL;
	}
	for (size_t i = 0; i < plan->led_count; i++) {
		record->leds[i] = (struct led_result){
			.current_ma = NAN,
			.current_uncertainty_ma = NAN,
			.light_lux = NAN,
			.light_uncertainty_lux = NAN,
			.glow_percent = NAN,
			.glow_scaling = NAN,
		};
	}
	for (size_t i = 0; i < STEP_COUNT; i++)
		record->step_seconds[i] = NAN;
	return record;
}

void record_free(struct record *record)
{
	if (!record)
		return;
	for (size_t i = 0; i < record->attachment_count; i++)
		free(record->attachments[i].bytes);
	free(record->attachments);
	free(record->findings);
	free(record->dies);
	free(record->leds);
	free(record->readings);
	free(record);
}

void record_take(struct record *record, size_t check, double value, double uncertainty)
{
	record->readings[check] = (struct reading){
		.taken = true,
		.value = value,
		.uncertainty = uncertainty,
	};
}

void record_forget(struct record *record, enum measure_id measure)
{
	const struct check_range range = record->plan->checks_of[measure];

	memset(&record->readings[range.first], 0, range.count * sizeof(*record->readings));
}

void record_add_finding(struct record *record, struct finding finding, const char *format, ...)
{
	va_list values;

	if (record->finding_count == finding_room(record->plan))
		return;
	va_start(values, format);
	vsnprintf(finding.text, sizeof(finding.text), format, values);
	va_end(values);
	record->findings[record->finding_count++] = finding;
}

enum status record_attach(struct record *record, const char *name, size_t chip, const void *bytes,
			  size_t size, struct error *err)
{
	const size_t count = record->attachment_count;
	struct attachment *grown = realloc(record->attachments, (count + 1) * sizeof(*grown));

	if (!grown)
		return OUT_OF_MEMORY(err);
	record->attachments = grown;
	grown[count] = (struct attachment){ name, chip, malloc(size + 1), size };
	if (!grown[count].bytes)
		return OUT_OF_MEMORY(err);
	memcpy(grown[count].bytes, bytes, size);
	record->attachment_count++;
	return STATUS_OK;
}

bool reading_is_low(const struct record *record, size_t check)
{
	const struct plan_limit *limit = record->plan->checks[check].limit;

	return isnan(limit->high) || record->readings[check].value < (limit->low + limit->high) / 2;
}

bool record_led_works(const struct record *record, size_t led)
{
	const struct led_result *result = &record->leds[led];
	const struct plan_chip *chip = &record->plan->chips[record->plan->leds[led].chip];
	const double least_ma = fmax(0.05 * part_led_current_ma(chip, chip->gcc, 255),
				     result->current_uncertainty_ma);

	return !result->open && !result->shorted && !(result->current_ma < least_ma);
}

const char *verdict_name(enum verdict verdict)
{
	switch (verdict) {
	case VERDICT_PASS:
		return "PASS";
	case VERDICT_FAIL:
		return "FAIL";
	case VERDICT_ABORTED:
		return "ABORTED";
	case VERDICT_ERROR:
		break;
	}
	return "ERROR";
}
