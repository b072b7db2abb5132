#include "line/simulation.h"

#include <string.h>

struct fault {
	char defect[256];
	const char *serial; /* NULL: every board */
};

/* A serial may hold an @ and a defect cannot, so the first one divides them. */
static enum status fault_split(const char *text, struct fault *fault, struct error *err)
{
	const size_t length = strcspn(text, "@");

	if (length >= sizeof(fault->defect))
		return FAILURE(err, STATUS_INPUT, "the fault \"%.20s...\" is too long", text);
	memcpy(fault->defect, text, length);
	fault->defect[length] = '\0';
	fault->serial = text[length] ? text + length + 1 : NULL;
	return STATUS_OK;
}

static enum status check_fault(const char *text, const struct plan *plan, struct error *err)
{
	struct fault fault;

	TRY(fault_split(text, &fault, err));
	TRY(sim_check_fault(plan, fault.defect, err));
	if (fault.serial && plan_check_serial(plan, fault.serial, err) != STATUS_OK) {
		error_prefix(err, "fault \"%s\"", text);
		return STATUS_INPUT;
	}
	return STATUS_OK;
}

enum status simulation_check_fault(const char *fault, const struct plan *const *plans, size_t count,
				   struct error *err)
{
	/* Backwards, so that the complaint which stays is the first plan's. */
	while (count > 0) {
		if (check_fault(fault, plans[--count], err) == STATUS_OK)
			return STATUS_OK;
	}
	return STATUS_INPUT;
}

enum status simulation_insert_board(const struct simulation *simulation, struct sim *sim,
				    const char *serial, struct error *err)
{
	sim_insert_board(sim, serial);
	return simulation_plant(simulation, sim, serial, err);
}

enum status simulation_plant(const struct simulation *simulation, struct sim *sim,
			     const char *serial, struct error *err)
{
	for (size_t i = 0; i < simulation->fault_count; i++) {
		struct fault fault;

		TRY(fault_split(simulation->faults[i], &fault, err));
		if (!fault.serial || strcmp(fault.serial, serial) == 0)
			TRY(sim_plant(sim, fault.defect, err));
	}
	return STATUS_OK;
}
