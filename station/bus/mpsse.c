#include "bus/mpsse.h"

#include <stdlib.h>
#include <string.h>

#include "bus/adapter.h"

/* Shift commands, most significant bit first: out on the falling edge, in on the rising one. */
enum {
	BYTES_OUT = 0x11,
	BITS_OUT = 0x13,
	BYTES_IN = 0x20,
	BITS_IN = 0x22,
};

enum {
	SET_BITS_LOW = 0x80,
	GET_BITS_LOW = 0x81,
	SET_BITS_HIGH = 0x82,
	GET_BITS_HIGH = 0x83,
	LOOPBACK_OFF = 0x85,
	SET_DIVISOR = 0x86,
	SEND_IMMEDIATE = 0x87,
	DIVIDE_BY_5_OFF = 0x8A,
	THREE_PHASE_ON = 0x8C,
	THREE_PHASE_OFF = 0x8D,
	ADAPTIVE_OFF = 0x97,
	DRIVE_ONLY_ZERO = 0x9E,
	BAD_OPCODE = 0xAA, /* and 0xAB: each is echoed after BAD_OPCODE_REPLY */
	BAD_OPCODE_REPLY = 0xFA,
};

#define BASE_CLOCK_HZ 60000000U

/* No datasheet says how long a pin command takes. Reports span this range. */
#define PIN_COMMAND_MIN_NS 100U
#define PIN_COMMAND_MAX_NS 650U

#define COMMAND_BYTES 32768
#define REPLY_BYTES 4080
#define SHIFT_BYTES 256 /* per command, so that one always fits a batch */
#define MARKER_COMMAND_BYTES 3
#define MARKER_REPLY_BYTES 4

#define GRACE_US 250000 /* beyond a batch's own run time */

/* A run may open both channels of a dead adapter twice, and must still end within 2 s. */
#define START_TRIES 3
#define START_RETRY_US 200000 /* no further try begins after this */
#define START_REPLY_US 60000
#define START_PAUSE_US 50000 /* what FTDI's samples wait after a change of mode */

struct mpsse {
	struct host host;
	void *link;
	const struct adapter_kind *kind;
	struct mpsse_setup setup;
	struct pin_levels pins; /* one command sets all eight, so they share one shadow */

	uint8_t commands[COMMAND_BYTES];
	size_t command_count;
	struct mpsse_reply replies[REPLY_BYTES];
	size_t reply_count;
	int64_t run_ns;  /* the longest that the queued commands can take */
	int64_t sent_ns; /* likewise of the full batches sent since the last commit */
	unsigned batches;

	bool broken;
	struct error failure;
};

uint16_t mpsse_divisor(uint32_t most_hz, bool three_phase)
{
	const uint32_t fastest_hz = BASE_CLOCK_HZ / (three_phase ? 3 : 2);

	return (uint16_t)((fastest_hz + most_hz - 1) / most_hz - 1);
}

double mpsse_clock_hz(uint16_t divisor, bool three_phase)
{
	return BASE_CLOCK_HZ / (three_phase ? 3.0 : 2.0) / (divisor + 1);
}

unsigned mpsse_phase_ns(uint16_t divisor)
{
	return ((divisor + 1U) * 50 + 2) / 3;
}

/*
 * Two bad opcodes end each batch. Their echo proves that the batch ran and that the replies line
 * up; as the pair differs from batch to batch, an older batch's replies cannot pass for them.
 */
static enum status send_batch(struct mpsse *mpsse, uint8_t marker[MARKER_REPLY_BYTES],
			      struct error *err)
{
	for (size_t i = 0; i < 2; i++) {
		marker[2 * i] = BAD_OPCODE_REPLY;
		marker[2 * i + 1] = BAD_OPCODE | (mpsse->batches >> i & 1);
		mpsse->commands[mpsse->command_count++] = marker[2 * i + 1];
	}
	mpsse->commands[mpsse->command_count++] = SEND_IMMEDIATE;
	mpsse->batches++;
	return mpsse->host.ops->write(mpsse->link, mpsse->commands, mpsse->command_count,
				      (unsigned)((mpsse->run_ns / 1000 + GRACE_US) / 1000), err);
}

/* Repeats the read, never the command. A stalled host gets one more look after the deadline. */
static enum status receive(struct mpsse *mpsse, uint8_t *bytes, size_t size, int64_t deadline_us,
			   struct error *err)
{
	for (size_t have = 0; have < size;) {
		const bool late = host_now_us(&mpsse->host) > deadline_us;
		size_t got = 0;

		TRY(mpsse->host.ops->read(mpsse->link, bytes + have, size - have, &got, err));
		have += got;
		if (late && got == 0)
			return FAILURE(err, STATUS_STATION,
				       "the adapter stopped answering (%zu of %zu bytes came)",
				       have, size);
	}
	return STATUS_OK;
}

static enum status exchange(struct mpsse *mpsse, struct error *err)
{
	uint8_t marker[MARKER_REPLY_BYTES];
	uint8_t bytes[REPLY_BYTES + MARKER_REPLY_BYTES];
	const size_t count = mpsse->reply_count;

	TRY(send_batch(mpsse, marker, err));
	TRY(receive(mpsse, bytes, count + sizeof(marker),
		    host_now_us(&mpsse->host) + mpsse->run_ns / 1000 + GRACE_US, err));
	if (memcmp(bytes + count, marker, sizeof(marker)) != 0)
		return FAILURE(err, STATUS_STATION, "the adapter's replies are out of step");
	for (size_t i = 0; i < count; i++) {
		const struct mpsse_reply *reply = &mpsse->replies[i];

		*reply->to |= (bytes[i] ^ reply->flip) & reply->mask;
	}
	return STATUS_OK;
}

static void empty_queue(struct mpsse *mpsse)
{
	mpsse->command_count = 0;
	mpsse->reply_count = 0;
	mpsse->run_ns = 0;
}

static void flush(struct mpsse *mpsse)
{
	if (!mpsse->broken && exchange(mpsse, &mpsse->failure) != STATUS_OK)
		mpsse->broken = true;
	mpsse->sent_ns += mpsse->run_ns;
	empty_queue(mpsse);
}

/* Nothing reads during a write, so a batch whose replies overfill the FIFO would deadlock. */
static void make_room(struct mpsse *mpsse, size_t command_bytes, size_t reply_bytes)
{
	if (mpsse->command_count + command_bytes + MARKER_COMMAND_BYTES > COMMAND_BYTES ||
	    mpsse->reply_count + reply_bytes + MARKER_REPLY_BYTES > mpsse->kind->reply_bytes)
		flush(mpsse);
}

static void append(struct mpsse *mpsse, const uint8_t *bytes, size_t size, size_t clocks)
{
	memcpy(mpsse->commands + mpsse->command_count, bytes, size);
	mpsse->command_count += size;
	mpsse->run_ns +=
		(int64_t)(PIN_COMMAND_MAX_NS + clocks * 3 * mpsse_phase_ns(mpsse->setup.divisor));
}

static void queue(struct mpsse *mpsse, const uint8_t *command, size_t size, size_t clocks)
{
	make_room(mpsse, size, 0);
	append(mpsse, command, size, clocks);
}

static void queue_with_reply(struct mpsse *mpsse, const uint8_t *command, size_t size,
			     size_t clocks, struct mpsse_reply reply)
{
	make_room(mpsse, size, 1);
	append(mpsse, command, size, clocks);
	mpsse->replies[mpsse->reply_count++] = reply;
}

static void queue_pins(struct mpsse *mpsse, bool high)
{
	const unsigned shift = high ? 8 : 0;
	const uint8_t command[] = { high ? SET_BITS_HIGH : SET_BITS_LOW,
				    (uint8_t)(mpsse->pins.value >> shift),
				    (uint8_t)(mpsse->pins.output >> shift) };

	queue(mpsse, command, sizeof(command), 0);
}

void mpsse_set_pins(struct mpsse *mpsse, uint16_t mask, struct pin_levels levels, unsigned hold_ns)
{
	/* One more than the hold needs, as the pins may change at the end of the first. */
	const unsigned repeats = 1 + (hold_ns + PIN_COMMAND_MIN_NS - 1) / PIN_COMMAND_MIN_NS;

	mpsse->pins.value = (mpsse->pins.value & ~mask) | (levels.value & mask);
	mpsse->pins.output = (mpsse->pins.output & ~mask) | (levels.output & mask);
	for (unsigned i = 0; i < repeats; i++) {
		if (mask & 0x00FF)
			queue_pins(mpsse, false);
		if ((mask & 0xFF00) && mpsse->kind->pins > 8)
			queue_pins(mpsse, true);
	}
}

void mpsse_get_pins(struct mpsse *mpsse, unsigned bit, struct mpsse_reply reply)
{
	const uint8_t command = bit < 8 ? GET_BITS_LOW : GET_BITS_HIGH;

	queue_with_reply(mpsse, &command, 1, 0, reply);
}

void mpsse_write_bytes(struct mpsse *mpsse, const uint8_t *bytes, size_t size)
{
	for (size_t done = 0; done < size; done += SHIFT_BYTES) {
		const size_t count = size - done < SHIFT_BYTES ? size - done : SHIFT_BYTES;
		const uint8_t command[] = { BYTES_OUT, (uint8_t)(count - 1), 0 };

		make_room(mpsse, sizeof(command) + count, 0);
		append(mpsse, command, sizeof(command), 0);
		append(mpsse, bytes + done, count, 8 * count);
	}
}

void mpsse_read_bytes(struct mpsse *mpsse, uint8_t *bytes, size_t size)
{
	for (size_t done = 0; done < size; done += SHIFT_BYTES) {
		const size_t count = size - done < SHIFT_BYTES ? size - done : SHIFT_BYTES;
		const uint8_t command[] = { BYTES_IN, (uint8_t)(count - 1), 0 };

		make_room(mpsse, sizeof(command), count);
		append(mpsse, command, sizeof(command), 8 * count);
		for (size_t i = done; i < done + count; i++) {
			bytes[i] = 0;
			mpsse->replies[mpsse->reply_count++] =
				(struct mpsse_reply){ .to = &bytes[i], .mask = 0xFF };
		}
	}
}

void mpsse_write_bit(struct mpsse *mpsse, bool bit)
{
	const uint8_t command[] = { BITS_OUT, 0, bit ? 0x80 : 0x00 };

	queue(mpsse, command, sizeof(command), 1);
}

void mpsse_read_bit(struct mpsse *mpsse, struct mpsse_reply reply)
{
	const uint8_t command[] = { BITS_IN, 0 };

	queue_with_reply(mpsse, command, sizeof(command), 1, reply);
}

enum status mpsse_commit(struct mpsse *mpsse, struct error *err)
{
	flush(mpsse);
	mpsse->sent_ns = 0;
	if (!mpsse->broken)
		return STATUS_OK;
	*err = mpsse->failure;
	return STATUS_STATION;
}

int64_t mpsse_queued_us(const struct mpsse *mpsse)
{
	return (mpsse->sent_ns + mpsse->run_ns) / 1000;
}

bool mpsse_broken(const struct mpsse *mpsse)
{
	return mpsse->broken;
}

/* Values go before directions, so that no pin dips on its way to being an output. */
static void queue_setup(struct mpsse *mpsse)
{
	const struct mpsse_setup *setup = &mpsse->setup;
	const uint8_t open_drain[] = { DRIVE_ONLY_ZERO, setup->open_drain, 0 };
	const uint8_t clock[] = {
		DIVIDE_BY_5_OFF,
		ADAPTIVE_OFF,
		LOOPBACK_OFF,
		setup->three_phase ? THREE_PHASE_ON : THREE_PHASE_OFF,
		SET_DIVISOR,
		(uint8_t)setup->divisor,
		(uint8_t)(setup->divisor >> 8),
	};

	/* The other adapters would reject the opcode and run its operands. */
	if (mpsse->kind->open_drain)
		queue(mpsse, open_drain, sizeof(open_drain), 0);
	mpsse_set_pins(mpsse, 0xFFFF, (struct pin_levels){ .value = setup->safe.value }, 0);
	mpsse_set_pins(mpsse, 0xFFFF, setup->safe, 0);
	queue(mpsse, clock, sizeof(clock), 0);
}

/* Replies to a crashed run may still be on their way, so skip all that precedes the marker. */
static enum status send_and_skip_stale(struct mpsse *mpsse, struct error *err)
{
	uint8_t marker[MARKER_REPLY_BYTES];
	uint8_t tail[MARKER_REPLY_BYTES];

	TRY(send_batch(mpsse, marker, err));

	const int64_t deadline_us = host_now_us(&mpsse->host) + START_REPLY_US;

	TRY(receive(mpsse, tail, sizeof(tail), deadline_us, err));
	for (size_t skipped = 0; memcmp(tail, marker, sizeof(tail)) != 0; skipped++) {
		if (skipped > (size_t)2 * REPLY_BYTES)
			return FAILURE(err, STATUS_STATION,
				       "the adapter does not enter MPSSE mode");
		memmove(tail, tail + 1, sizeof(tail) - 1);
		TRY(receive(mpsse, &tail[sizeof(tail) - 1], 1, deadline_us, err));
	}
	return STATUS_OK;
}

/* The reset goes first: its flush can overtake commands, and would lose the setup. */
static enum status try_start(struct mpsse *mpsse, int64_t pause_us, struct error *err)
{
	mpsse->broken = false;
	empty_queue(mpsse);
	TRY(mpsse->host.ops->reset(mpsse->link, err));
	host_wait_us(&mpsse->host, pause_us);
	queue_setup(mpsse);
	TRY(send_and_skip_stale(mpsse, err));
	empty_queue(mpsse);
	return mpsse_commit(mpsse, err);
}

static enum status start(struct mpsse *mpsse, struct error *err)
{
	const int64_t give_up_us = host_now_us(&mpsse->host) + START_RETRY_US;
	enum status status = try_start(mpsse, 0, err);

	for (unsigned i = 1; i < START_TRIES; i++) {
		if (status != STATUS_OK && host_now_us(&mpsse->host) < give_up_us)
			status = try_start(mpsse, START_PAUSE_US, err);
	}
	return status;
}

enum status mpsse_open(struct host host, const struct channel_id *id,
		       const struct mpsse_setup *setup, struct mpsse **mpsse, struct error *err)
{
	struct mpsse *fresh = calloc(1, sizeof(*fresh));

	if (!fresh)
		return OUT_OF_MEMORY(err);
	fresh->host = host;
	fresh->kind = adapter_kind(id->model);
	fresh->setup = *setup;

	enum status status = host.ops->open(host.context, id, &fresh->link, err);

	if (status != STATUS_OK) {
		free(fresh);
		return status;
	}
	status = start(fresh, err);
	if (status == STATUS_OK)
		*mpsse = fresh;
	else
		mpsse_close(fresh);
	return status;
}

void mpsse_close(struct mpsse *mpsse)
{
	if (!mpsse)
		return;
	mpsse->host.ops->close(mpsse->link);
	free(mpsse);
}
