#include "steps/delivery.h"

#include <stdlib.h>

#include "calibration/image.h"
#include "sensors/eeprom.h"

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
		chips[i] = image_chip_of(plan, rig->record->dies, i);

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
