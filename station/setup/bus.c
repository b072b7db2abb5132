/* The [bus NAME] sections of a fixture file. */
#include <math.h>
#include <string.h>

#include "bus/adapter.h"
#include "setup/draft.h"
#include "setup/names.h"

static const char *const protocols[] = { [PROTOCOL_I2C] = "i2c", [PROTOCOL_SPI] = "spi" };

/* On a slower bus one transfer would keep the over-current watch waiting. */
static const struct {
	double least_hz;
	double most_hz;
} clocks[] = { [PROTOCOL_I2C] = { 50e3, 1e6 }, [PROTOCOL_SPI] = { 100e3, 12e6 } };

static enum status key_adapter(const struct key_input *in, struct error *err)
{
	const char *names[ADAPTER_MODEL_COUNT];
	size_t model;

	for (model = 0; model < ADAPTER_MODEL_COUNT; model++)
		names[model] = adapter_kind((enum adapter_model)model)->name;
	TRY(key_choose(in, names, COUNT_OF(names), &model, err));
	*(enum adapter_model *)in->field = (enum adapter_model)model;
	return STATUS_OK;
}

static enum status key_port(const struct key_input *in, struct error *err)
{
	const char *at = in->text;
	size_t numbers = 0;
	size_t digits;

	while ((digits = strspn(at, "0123456789")) > 0) {
		at += digits;
		if (++numbers > 1 && !*at)
			return key_name(in, err);
		if (*at++ != (numbers == 1 ? '-' : '.'))
			break;
	}
	return FAILURE(err, STATUS_INPUT, "\"%s\" is not a USB port path such as 1-2 or 1-2.3",
		       in->text);
}

static enum status key_channel(const struct key_input *in, struct error *err)
{
	static const char *const letters[] = { "A", "B" };
	struct plan_bus *bus = in->target;
	const struct adapter_kind *adapter = adapter_kind(bus->id.model);
	size_t channel;

	if (key_choose(in, letters, adapter->channels, &channel, err) != STATUS_OK)
		return FAILURE(err, STATUS_INPUT, "the %s has no MPSSE channel \"%s\"; use %s",
			       adapter->name, in->text, adapter->channels > 1 ? "A or B" : "A");
	bus->id.channel = (unsigned)channel;
	return STATUS_OK;
}

static enum status key_protocol(const struct key_input *in, struct error *err)
{
	size_t protocol;

	TRY(key_choose(in, protocols, COUNT_OF(protocols), &protocol, err));
	*(enum protocol *)in->field = (enum protocol)protocol;
	return STATUS_OK;
}

static enum status key_clock(const struct key_input *in, struct error *err)
{
	struct plan_bus *bus = in->target;
	const double least_hz = clocks[bus->protocol].least_hz;
	const double most_hz = clocks[bus->protocol].most_hz;
	double hz;

	TRY(quantity_parse(in->text, "Hz", &hz, err));
	if (hz < least_hz || hz > most_hz)
		return FAILURE(err, STATUS_INPUT, "%s is out of range; %s runs from %s to %s",
			       in->text, bus->protocol == PROTOCOL_I2C ? "I2C" : "SPI",
			       quantity_format(least_hz, "Hz").text,
			       quantity_format(most_hz, "Hz").text);
	bus->clock_hz = (uint32_t)floor(hz);
	return STATUS_OK;
}

#define FIELD(member) .offset = offsetof(struct plan_bus, member)

static const struct key bus_keys[] = {
	{ "adapter", key_adapter, FIELD(id.model), .required = "ft2232h" },
	{ "serial", key_name, FIELD(id.serial) },
	{ "port", key_port, FIELD(id.port) },
	{ "channel", key_channel, .needs = "adapter" },
	{ "protocol", key_protocol, FIELD(protocol), .required = "i2c" },
	{ "clock", key_clock, .required = "400 kHz", .needs = "protocol" },
};

static bool channel_is_known(const struct section *section)
{
	return section_accepted(section, "adapter") && !section_doubts(section, "serial") &&
	       !section_doubts(section, "port") && !section_doubts(section, "channel");
}

static bool both_given_and_differ(const char *a, const char *b)
{
	return a && b && strcmp(a, b) != 0;
}

/* False after adding a mistake. */
static bool check_apart(struct draft *draft, const struct section *section,
			const struct plan_bus *bus, const struct plan_bus *other)
{
	const struct channel_id *a = &bus->id;
	const struct channel_id *b = &other->id;

	if (a->model != b->model || both_given_and_differ(a->serial, b->serial) ||
	    both_given_and_differ(a->port, b->port))
		return true;
	if (!a->serial != !b->serial || !a->port != !b->port)
		MISTAKE(draft->remarks, bus->origin,
			"buses %s and %s may or may not be on the same %s; give both a serial, or "
			"both a port",
			other->name, bus->name, adapter_kind(a->model)->name);
	else if (a->channel == b->channel)
		MISTAKE(draft->remarks, section_origin(section, "channel"),
			"buses %s and %s are both on channel %c of one %s; use another channel, or "
			"tell two adapters apart by serial or port",
			other->name, bus->name, 'A' + (int)a->channel,
			adapter_kind(a->model)->name);
	else
		return true;
	return false;
}

void bus_read(struct draft *draft, struct section *section)
{
	const size_t index = draft->plan.bus_count++;
	struct plan_bus *bus = &draft->buses[index];

	*bus = (struct plan_bus){ .name = section->name, .origin = section->origin };
	draft->bus_sections[index] = section;
	keys_read(draft, section, bus_keys, COUNT_OF(bus_keys), bus);
	for (size_t i = 0; i < index && channel_is_known(section); i++) {
		if (channel_is_known(draft->bus_sections[i]) &&
		    !check_apart(draft, section, bus, &draft->buses[i]))
			break;
	}
}
