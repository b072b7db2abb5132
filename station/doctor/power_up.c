/* Until MPSSE starts, a channel is a UART: TXD, RTS# and DTR# are outputs on bits 0, 2 and 4. */
#include "doctor/power_up.h"

#include <stdio.h>
#include <string.h>

#include "run/wiring.h"

#define DTR_BIT 4

/* Every other input starts with a pull-up of about 75 kohm. */
static bool starts_pulled_down(const struct plan *plan, const struct plan_pin *pin)
{
	return plan->buses[pin->bus].id.model == ADAPTER_FT232H && pin->bit == 15;
}

static void warn_of_dtr(struct remarks *remarks, struct origin origin, const char *user,
			const char *harm)
{
	remarks_add(remarks, REMARK_WARNING, origin,
		    "%s: the adapter drives bit %d by itself from power-up until the station opens "
		    "it, which can %s; use another bit",
		    user, DTR_BIT, harm);
}

static const char *harm_of_dtr(enum pin_role role)
{
	if (pin_is_input(role))
		return "fight the signal on this input";
	return role == PIN_POWER ? "switch the board on unwatched" : "assert this output";
}

static void review_pins(const struct plan *plan, struct remarks *remarks)
{
	char pulled_up[PIN_ROLE_COUNT * 16] = "";

	for (enum pin_role role = 0; role < PIN_ROLE_COUNT; role++) {
		const struct plan_pin *pin = &plan->pins[role];
		const size_t used = strlen(pulled_up);

		if (pin->wired && pin->bit == DTR_BIT)
			warn_of_dtr(remarks, pin->origin, pin_role_name(role), harm_of_dtr(role));
		if (!pin->wired || pin->bit == DTR_BIT || pin_is_input(role) ||
		    pin->inverted != starts_pulled_down(plan, pin))
			continue;
		if (pin->inverted)
			remarks_add(remarks, REMARK_NOTE, pin->origin,
				    "%s: the FT232H pulls bit 15 (ACBUS7) down until the station "
				    "opens it, which asserts this inverted output; fit a pull-up "
				    "of 10 kohm or less",
				    pin_role_name(role));
		else
			snprintf(pulled_up + used, sizeof(pulled_up) - used, "%s%s",
				 used ? ", " : "", pin_role_name(role));
	}
	if (*pulled_up)
		remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
			    "until the station opens it, the adapter's own pull-ups assert %s: fit "
			    "a pull-down of 10 kohm or less on each",
			    pulled_up);
}

void power_up_review(const struct plan *plan, struct remarks *remarks)
{
	review_pins(plan, remarks);
	for (size_t i = 0; i < plan->chip_count; i++) {
		const struct plan_chip *chip = &plan->chips[i];

		if (plan->buses[chip->bus].protocol == PROTOCOL_SPI && chip->select == DTR_BIT)
			warn_of_dtr(remarks, chip->origin, chip->name,
				    "feed the unpowered board through its chip select");
	}
	remarks_add(remarks, REMARK_NOTE, (struct origin){ 0 },
		    "until the station opens it, the adapter drives bits 0 and 2 of each bus high: "
		    "start the station before a board goes in");
}
