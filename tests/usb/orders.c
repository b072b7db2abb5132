/* The orders that set a site up and make trouble for it. docs/usb.md lists them. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/usb/standin.h"

#define SEPARATORS ";\n"

static uint64_t number_in(const char *text)
{
	char *end = NULL;
	const uint64_t number = strtoull(text, &end, 10);

	if (end == text || (*end && *end != ' '))
		standin_die("\"%s\" is no number", text);
	return number;
}

static struct sim *sim_of(const struct site *site)
{
	if (!site->sim)
		standin_die("a bare adapter has no board");
	return site->sim;
}

/* What follows the verb, or NULL if the order has another. */
static const char *after(const char *order, const char *verb)
{
	const size_t length = strlen(verb);

	if (strncmp(order, verb, length) != 0 || (order[length] && order[length] != ' '))
		return NULL;
	return order + length + strspn(order + length, " ");
}

static void order_later(struct site *site, const char *rest)
{
	const char *order = strchr(rest, ' ');

	for (size_t i = 0; order && i < STANDIN_MAX_LATER; i++) {
		struct later_order *later = &site->later[i];

		if (later->text[0])
			continue;
		later->call = after(rest, "power") ? STANDIN_AT_POWER : number_in(rest);
		snprintf(later->text, sizeof(later->text), "%s", order);
		return;
	}
	standin_die("cannot keep \"at %s\"", rest);
}

static void order_board(struct site *site, const char *serial)
{
	if (*serial)
		sim_insert_board(sim_of(site), serial);
	else
		sim_remove_board(sim_of(site));
}

static void order_plant(struct site *site, const char *fault)
{
	struct error err;

	if (sim_plant(sim_of(site), fault, &err) != STATUS_OK)
		standin_die("%s", err.message);
}

static void order_pin_command(struct site *site, const char *ns)
{
	struct sim_quirks quirks = sim_get_quirks(sim_of(site));

	quirks.pin_command_ns = (unsigned)number_in(ns);
	sim_set_quirks(site->sim, &quirks);
}

static void order_serial(struct site *site, const char *serial)
{
	snprintf(site->devices[0].serial, sizeof(site->devices[0].serial), "%s", serial);
}

static void order_port(struct site *site, const char *port)
{
	site_set_port(&site->devices[0], port);
}

static void order_full_speed(struct site *site, const char *rest)
{
	(void)rest;
	site->packet_size = 64;
}

static void order_round_trip(struct site *site, const char *us)
{
	site->round_trip_ns = (int64_t)number_in(us) * STANDIN_US;
}

static void order_busy(struct site *site, const char *letter)
{
	struct libusb_device *device = &site->devices[0];
	const unsigned index = (unsigned)(letter[0] - 'A');

	if (index >= device_channel_count(device))
		standin_die("there is no channel \"%s\"", letter);
	device->channels[index].owner = device;
	device->channels[index].driver_detached = true;
}

static void order_replug(struct site *site, const char *rest)
{
	(void)rest;
	site_plug_in(site);
}

static void order_timeout(struct site *site, const char *rest)
{
	(void)rest;
	site->trouble.next_error = LIBUSB_ERROR_TIMEOUT;
}

static void order_io_error(struct site *site, const char *rest)
{
	(void)rest;
	site->trouble.next_error = LIBUSB_ERROR_IO;
}

static void order_empty_reads(struct site *site, const char *count)
{
	site->trouble.empty_reads = (unsigned)number_in(count);
}

/* Each engine takes whatever comes next for the data of a 64 KiB write. */
static void order_jam(struct site *site, const char *rest)
{
	static const uint8_t long_write[] = { 0x11, 0xFF, 0xFF };
	struct sim *sim = sim_of(site);

	(void)rest;
	for (size_t bus = 0; bus < site->plan->bus_count; bus++)
		sim_port_push(sim_port_of(sim, bus), long_write, sizeof(long_write));
}

/* What a killed program leaves: the board on, replies unread, and the engines jammed. */
static void order_crashed(struct site *site, const char *rest)
{
	static const uint8_t ask_for_replies[] = { 0x81, 0xAA, 0xAA, 0x87 };
	struct sim *sim = sim_of(site);
	const struct plan_pin *power = &site->plan->pins[PIN_POWER];
	const uint8_t pin = (uint8_t)(1U << power->bit % 8);
	const uint8_t switch_on[] = { power->bit < 8 ? 0x80 : 0x82, power->inverted ? 0 : pin,
				      pin };

	for (size_t bus = 0; bus < site->plan->bus_count; bus++) {
		struct sim_port *port = sim_port_of(sim, bus);

		sim_port_set_mpsse(port, true);
		if (power->wired && power->bus == bus)
			sim_port_push(port, switch_on, sizeof(switch_on));
		sim_port_push(port, ask_for_replies, sizeof(ask_for_replies));
	}
	order_jam(site, rest);
	site_pass_time(site, STANDIN_MS);
}

static void order_orders(struct site *site, const char *path)
{
	snprintf(site->orders_path, sizeof(site->orders_path), "%s", path);
}

static void order_report(struct site *site, const char *path)
{
	snprintf(site->report_path, sizeof(site->report_path), "%s", path);
	site_report(site);
}

static bool *switch_named(struct trouble *trouble, const char *order)
{
	const struct {
		const char *name;
		bool *state;
	} switches[] = {
		{ "unplug", &trouble->unplugged },
		{ "deny", &trouble->denied },
		{ "hang", &trouble->hung },
		{ "hang_bulk", &trouble->bulk_hung },
		{ "mute", &trouble->mute },
		{ "short_read", &trouble->short_read },
		{ "lossy_read", &trouble->lossy_read },
		{ "stale_read", &trouble->stale_read },
	};

	for (size_t i = 0; i < COUNT_OF(switches); i++) {
		if (after(order, switches[i].name))
			return switches[i].state;
	}
	standin_die("\"%s\" is no order", order);
}

static void obey_one(struct site *site, const char *order)
{
	static const struct {
		const char *verb;
		void (*obey)(struct site *site, const char *rest);
	} verbs[] = {
		{ "at", order_later },
		{ "board", order_board },
		{ "plant", order_plant },
		{ "pin_command_ns", order_pin_command },
		{ "serial", order_serial },
		{ "port", order_port },
		{ "full_speed", order_full_speed },
		{ "round_trip_us", order_round_trip },
		{ "busy", order_busy },
		{ "replug", order_replug },
		{ "timeout", order_timeout },
		{ "io_error", order_io_error },
		{ "empty_reads", order_empty_reads },
		{ "jam", order_jam },
		{ "crashed", order_crashed },
		{ "orders", order_orders },
		{ "report", order_report },
	};

	for (size_t i = 0; i < COUNT_OF(verbs); i++) {
		const char *rest = after(order, verbs[i].verb);

		if (rest) {
			verbs[i].obey(site, rest);
			return;
		}
	}
	*switch_named(&site->trouble, order) = true;
}

/* Copies out the next order and moves past it. False at the end. */
static bool take_order(const char **orders, char order[STANDIN_ORDER_SIZE])
{
	const char *start = *orders + strspn(*orders, SEPARATORS " ");
	const size_t length = strcspn(start, SEPARATORS);

	if (length >= STANDIN_ORDER_SIZE)
		standin_die("the order \"%.20s...\" is too long", start);
	memcpy(order, start, length);
	order[length] = '\0';
	*orders = start + length;
	return length > 0;
}

void site_obey(struct site *site, const char *orders)
{
	char order[STANDIN_ORDER_SIZE];

	while (take_order(&orders, order))
		obey_one(site, order);
}

static void obey_file(struct site *site)
{
	FILE *file = fopen(site->orders_path, "r");
	char orders[8 * STANDIN_ORDER_SIZE];

	if (!file)
		return;
	orders[fread(orders, 1, sizeof(orders) - 1, file)] = '\0';
	fclose(file);
	site_obey(site, orders);
	unlink(site->orders_path);
}

static bool is_due(const struct site *site, const struct later_order *later)
{
	return later->call == STANDIN_AT_POWER ? sim_board_powered(sim_of(site))
					       : later->call <= site->calls;
}

void site_obey_due(struct site *site)
{
	for (size_t i = 0; i < STANDIN_MAX_LATER; i++) {
		struct later_order *later = &site->later[i];

		if (later->text[0] && is_due(site, later)) {
			site_obey(site, later->text);
			later->text[0] = '\0';
		}
	}
	if (site->orders_path[0])
		obey_file(site);
}

/* The plan and the simulator last as long as the process. */
static struct site *add_fixture(const char *path, uint64_t seed)
{
	struct remarks remarks = { 0 };
	const struct plan *plan = plan_load(path, &remarks);
	struct sim *sim = plan ? sim_new(plan, seed) : NULL;

	if (!sim)
		standin_die("cannot simulate %s; `ledstation check` may say why", path);
	remarks_clear(&remarks);
	sim_insert_board(sim, "first");
	return site_add(plan, sim, seed);
}

static struct site *add_adapter(const char *name)
{
	static const char *const names[] = {
		[ADAPTER_FT232H] = "ft232h",
		[ADAPTER_FT2232H] = "ft2232h",
		[ADAPTER_FT4232H] = "ft4232h",
	};

	for (enum adapter_model model = 0; model < COUNT_OF(names); model++) {
		if (strcmp(name, names[model]) == 0)
			return site_add_bare(model);
	}
	standin_die("\"%s\" is no adapter", name);
}

static void obey_environment(void)
{
	struct machine *machine = standin_machine();
	const char *orders = getenv("STANDIN");
	char order[STANDIN_ORDER_SIZE];
	uint64_t seed = 1;

	while (orders && take_order(&orders, order)) {
		if (after(order, "seed"))
			seed = number_in(after(order, "seed"));
		else if (after(order, "fixture"))
			site_use_real_time(add_fixture(after(order, "fixture"), seed));
		else if (after(order, "adapter"))
			site_use_real_time(add_adapter(after(order, "adapter")));
		else if (after(order, "no_usb"))
			machine->no_usb = true;
		else if (machine->site_count > 0)
			obey_one(machine->sites[machine->site_count - 1], order);
		else
			standin_die("\"%s\" must follow a fixture or an adapter", order);
	}
}

void standin_start(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, obey_environment);
}
