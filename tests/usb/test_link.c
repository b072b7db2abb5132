/* The link as the real libftdi sees it: packets, the latency timer and the FIFOs. */
#include <ftdi.h>
#include <string.h>

#include "bus/mpsse.h"
#include "bus/usb.h"
#include "tests/support/station.h"
#include "tests/support/suite.h"
#include "tests/usb/hosts.h"

static struct site *plug_in(struct station *station, const char *adapter, const char *orders)
{
	station_cook(station, &(struct recipe){ .adapter = adapter, .monitor = "" }, 1);

	struct site *site = site_add(station->plan, station->sim, 1);

	site_obey(site, orders);
	return site;
}

static struct ftdi_context *open_ft232h(void)
{
	struct ftdi_context *ftdi = ftdi_new();

	REQUIRE(ftdi);
	REQUIRE(ftdi_usb_open(ftdi, 0x0403, 0x6014) == 0);
	REQUIRE(ftdi_set_bitmode(ftdi, 0, BITMODE_MPSSE) == 0);
	return ftdi;
}

static void unplug(struct station *station)
{
	site_remove_all();
	station_close(station);
}

static int64_t exchange_us(struct site *site, struct ftdi_context *ftdi, const char *commands)
{
	const int64_t start_ns = site_now_ns(site);
	uint8_t reply[2] = { 0 };

	CU_ASSERT(ftdi_write_data(ftdi, (const uint8_t *)commands, (int)strlen(commands)) > 0);
	CU_ASSERT_EQUAL(ftdi_read_data(ftdi, reply, sizeof(reply)), sizeof(reply));
	CU_ASSERT_EQUAL(reply[0] << 8 | reply[1], 0xFAAA);
	return (site_now_ns(site) - start_ns) / STANDIN_US;
}

static void a_reply_waits_for_the_latency_timer_unless_it_is_sent_at_once(void)
{
	struct station station;
	struct site *site = plug_in(&station, "ft232h", "");
	struct ftdi_context *ftdi = open_ft232h();

	CU_ASSERT_DOUBLE_EQUAL(exchange_us(site, ftdi, "\xAA\x87"), 250, 25);
	CU_ASSERT_DOUBLE_EQUAL(exchange_us(site, ftdi, "\xAA"), 16000, 250);
	CU_ASSERT_EQUAL(ftdi_set_latency_timer(ftdi, 2), 0);
	CU_ASSERT_DOUBLE_EQUAL(exchange_us(site, ftdi, "\xAA"), 2000, 300);
	CU_ASSERT_EQUAL(ftdi_read_data(ftdi, &(uint8_t){ 0 }, 1), 0);
	ftdi_free(ftdi);
	unplug(&station);
}

static void a_write_whose_replies_overfill_the_fifo_deadlocks(void)
{
	struct station station;
	uint8_t get_pins[3000];

	plug_in(&station, "ft232h", "");

	struct ftdi_context *ftdi = open_ft232h();

	memset(get_pins, GET_BITS_LOW, sizeof(get_pins));
	ftdi->usb_write_timeout = 50;
	CU_ASSERT_EQUAL(ftdi_write_data(ftdi, get_pins, sizeof(get_pins)), -1);
	REQUIRE(sim_violation(station.sim));
	CHECK_CONTAINS(sim_violation(station.sim), "FIFO deadlock");
	ftdi_free(ftdi);
	unplug(&station);
}

/* Counts in binary on pins 3 to 7, and reads each number back. */
static size_t count_misread(struct mpsse *mpsse, size_t size)
{
	uint8_t back[8200] = { 0 };
	struct error err = { "" };
	size_t wrong = 0;

	REQUIRE(size <= sizeof(back));
	for (size_t i = 0; i < size; i++) {
		if (i % 7 == 0)
			mpsse_set_pins(mpsse, 0xF8,
				       (struct pin_levels){ (uint8_t)(i / 7 << 3), 0xF8 }, 0);
		mpsse_get_pins(mpsse, 0, (struct mpsse_reply){ &back[i], 0xF8, 0 });
	}
	CHECK(mpsse_commit(mpsse, &err) == STATUS_OK, "%zu bytes: %s", size, err.message);
	for (size_t i = 0; i < size; i++)
		wrong += back[i] != (uint8_t)(i / 7 << 3);
	return wrong;
}

/* With the four bytes of a batch's marker, the sizes lie on each side of every boundary. */
static void replies_cross_packets_and_fifos_unharmed(void)
{
	static const char *const adapters[] = { "ft232h", "ft2232h", "ft4232h" };
	static const size_t boundaries[] = { 62, 124, 510, 1020, 2040, 3968, 4080, 8160 };

	for (size_t i = 0; i < 2 * COUNT_OF(adapters); i++) {
		struct station station;
		struct site *site = plug_in(&station, adapters[i / 2], i % 2 ? "full_speed" : "");
		struct mpsse *mpsse = NULL;

		REQUIRE(mpsse_open(site_usb_host(site), &station.plan->buses[0].id,
				   &(struct mpsse_setup){ 0 }, &mpsse,
				   &(struct error){ "" }) == STATUS_OK);
		for (size_t n = 0; n < COUNT_OF(boundaries); n++) {
			for (size_t size = boundaries[n] - 6; size <= boundaries[n] + 2; size++)
				CU_ASSERT_EQUAL(count_misread(mpsse, size), 0);
		}
		CHECK(!sim_violation(station.sim), "%s", sim_violation(station.sim));
		mpsse_close(mpsse);
		unplug(&station);
	}
}

static void the_list_tells_what_is_wrong_with_each_adapter(void)
{
	struct usb_adapter adapters[USB_MAX_ADAPTERS];
	struct error err;
	size_t count = 0;

	site_obey(site_add_bare(ADAPTER_FT232H), "serial FT\xE9\x1B; port 3-1.2.3.4.5.6.7");
	site_obey(site_add_bare(ADAPTER_FT2232H), "serial");
	site_obey(site_add_bare(ADAPTER_FT2232H), "deny");
	site_obey(site_add_bare(ADAPTER_FT4232H), "hang");
	REQUIRE(usb_list(adapters, &count, &err) == STATUS_OK && count == 4);
	CU_ASSERT_STRING_EQUAL(adapters[0].serial, "FT??");
	CU_ASSERT_STRING_EQUAL(adapters[0].port, "3-1.2.3.4.5.6.7");
	CU_ASSERT_STRING_EQUAL(adapters[1].serial, "");
	CU_ASSERT_EQUAL(adapters[3].model, ADAPTER_FT4232H);
	for (size_t i = 0; i < count; i++) {
		CU_ASSERT_EQUAL(adapters[i].denied, i == 2);
		CU_ASSERT_EQUAL(adapters[i].silent, i == 3);
	}
	site_remove_all();
}

struct socket_thread {
	struct station station;
	struct site *site;
	pthread_t thread;
};

static void *test_one_board(void *opaque)
{
	struct socket_thread *socket = opaque;
	struct sequencer *sequencer =
		sequencer_new(socket->station.plan, site_usb_host(socket->site));

	if (sequencer)
		sequencer_run(sequencer, socket->station.record, NULL);
	sequencer_free(sequencer);
	return NULL;
}

static void four_sockets_run_at_once_and_each_sees_its_own_board(void)
{
	static const char *const adapters[] = { "ft2232h\nserial = A", "ft2232h\nserial = B",
						"ft2232h\nport = 2-1", "ft2232h\nport = 2-2" };
	struct socket_thread sockets[COUNT_OF(adapters)];

	for (size_t i = 0; i < COUNT_OF(sockets); i++) {
		struct station *station = &sockets[i].station;

		station_cook(station, &(struct recipe){ .adapter = adapters[i] }, i);
		station->record = record_new(station->plan);
		REQUIRE(station->record);
		sockets[i].site = site_add(station->plan, station->sim, i);
		site_obey(sockets[i].site, i % 2 ? "plant open:U1:3:5" : "");
	}
	for (size_t i = 0; i < COUNT_OF(sockets); i++)
		REQUIRE(pthread_create(&sockets[i].thread, NULL, test_one_board, &sockets[i]) == 0);
	for (size_t i = 0; i < COUNT_OF(sockets); i++)
		pthread_join(sockets[i].thread, NULL);
	site_remove_all();
	for (size_t i = 0; i < COUNT_OF(sockets); i++) {
		EXPECT_VERDICT(sockets[i].station.record, i % 2 ? VERDICT_FAIL : VERDICT_PASS,
			       i % 2 ? "open_led" : NULL);
		station_close(&sockets[i].station);
	}
}

SUITE(TEST(a_reply_waits_for_the_latency_timer_unless_it_is_sent_at_once),
      TEST(a_write_whose_replies_overfill_the_fifo_deadlocks),
      TEST(replies_cross_packets_and_fifos_unharmed),
      TEST(the_list_tells_what_is_wrong_with_each_adapter),
      TEST(four_sockets_run_at_once_and_each_sees_its_own_board))
