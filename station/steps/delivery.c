#include "steps/delivery.h"

#include <stdlib.h>

#include "calibration/die.h"
#include "sensors/eeprom.h"

struct image_chip delivery_settings(const struct record *record, size_t chip)
{
	const struct plan *plan = record->plan;
	const struct plan_chip *spec = &plan->chips[chip];
	struct image_chip settings = { .sw_count = spec->sw_count, .cs_count = spec->cs_count };

	for (size_t i = spec->first_led; i < spec->first_led + spec->led_count; i++)
		image_chip_set(&settings, plan->leds[i].sw, plan->leds[i].cs, record->dies[i].gcc,
			       record->dies[i].pwm);
	return settings;
}

static enum status wait_and_look(void *rig, int64_t us, struct error *err)
{
	TRY(rig_wait(rig, us, err));
	return rig_look(rig, err);
}

enum status delivery_to_eeprom(struct rig *rig, struct error *err)
{
	const struct plan *plan = rig->plan;
	struct image_chip chips[PLAN_MAX_CHIPS];
	size_t size = 0;

	if (!plan->eeprom.fitted)
		return STATUS_OK;
	for (size_t i = 0; i < plan->chip_count; i++)
		chips[i] = delivery_settings(rig->record, i);

	const struct eeprom eeprom = { &plan->eeprom,
				       rig->wiring.buses[plan->eeprom.bus],
				       { wait_and_look, rig } };
	uint8_t *image = image_encode(chips, plan->chip_count, &size);

	if (!image)
		return OUT_OF_MEMORY(err);

	const enum status status = eeprom_store(&eeprom, image, size, err);

	free(image);
	rig->record->eeprom_unwritten = status != STATUS_OK;
	if (status == STATUS_BOARD)
		error_set(err, "the %s EEPROM %s", plan->eeprom.part_name, err->message);
	return status;
}
