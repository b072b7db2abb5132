#include "sensors/eeprom.h"

#include <string.h>

/* A longer transfer would keep a slow bus from the current monitor for too long. */
#define LONGEST_PIECE 32

/* A write cycle takes 5 ms at the most, and 10 ms on older parts. */
#define POLL_US 500
#define MOST_POLLS 40

/* As much as one write may hold. The record begins a page, so no piece crosses into the next. */
static size_t piece_size(const struct eeprom *eeprom, size_t left)
{
	const size_t most =
		eeprom->spec->page_size < LONGEST_PIECE ? eeprom->spec->page_size : LONGEST_PIECE;

	return left < most ? left : most;
}

/* Up to the 24C16 the high bits of a location are part of the bus address. */
static struct transfer locate(const struct eeprom *eeprom, size_t at, uint8_t *out)
{
	const size_t location = eeprom->spec->offset + at;
	struct transfer transfer = { .target = eeprom->spec->address, .out = out };

	if (eeprom->spec->size > 2048)
		out[transfer.out_size++] = (uint8_t)(location >> 8);
	else
		transfer.target += (unsigned)(location >> 8);
	out[transfer.out_size++] = (uint8_t)location;
	return transfer;
}

static enum status exchange(const struct eeprom *eeprom, const struct transfer *transfer,
			    struct error *err)
{
	bus_transfer(eeprom->bus, transfer);

	const enum status status = bus_commit(eeprom->bus, err);

	if (status == STATUS_BOARD && bus_fault(eeprom->bus) == BUS_NACK)
		error_set(err, "does not answer at 0x%02X", transfer->target);
	return status;
}

/* The part ignores its own address until the write cycle is over. */
static enum status await_cycle(const struct eeprom *eeprom, unsigned address, struct error *err)
{
	for (unsigned i = 0; i < MOST_POLLS; i++) {
		TRY(eeprom->waiter.wait(eeprom->waiter.context, POLL_US, err));

		const enum status status =
			exchange(eeprom, &(struct transfer){ .target = address }, err);

		if (status != STATUS_BOARD || bus_fault(eeprom->bus) != BUS_NACK)
			return status;
	}
	return FAILURE(err, STATUS_BOARD, "never finishes a write");
}

static enum status write_piece(const struct eeprom *eeprom, size_t at, const uint8_t *bytes,
			       size_t size, struct error *err)
{
	uint8_t out[2 + LONGEST_PIECE];
	struct transfer transfer = locate(eeprom, at, out);

	memcpy(out + transfer.out_size, bytes, size);
	transfer.out_size += size;
	TRY(exchange(eeprom, &transfer, err));
	return await_cycle(eeprom, transfer.target, err);
}

/* Compares `bytes` from `at` to `end`. A protected part acknowledges a write, and ignores it. */
static enum status verify(const struct eeprom *eeprom, const uint8_t *bytes, size_t at, size_t end,
			  struct error *err)
{
	while (at < end) {
		uint8_t out[2];
		uint8_t back[LONGEST_PIECE];
		struct transfer transfer = locate(eeprom, at, out);

		transfer.in = back;
		transfer.in_size = piece_size(eeprom, end - at);
		TRY(eeprom->waiter.wait(eeprom->waiter.context, 0, err));
		TRY(exchange(eeprom, &transfer, err));
		for (size_t i = 0; i < transfer.in_size; i++, at++) {
			if (back[i] != bytes[at])
				return FAILURE(
					err, STATUS_BOARD,
					"holds %02Xh at location %zu, where %02Xh was written",
					back[i], eeprom->spec->offset + at, bytes[at]);
		}
	}
	return STATUS_OK;
}

enum status eeprom_store(const struct eeprom *eeprom, const uint8_t *record, size_t size,
			 struct error *err)
{
	static const uint8_t wiped[LONGEST_PIECE] = { 0 };
	const size_t head = piece_size(eeprom, size);

	TRY(write_piece(eeprom, 0, wiped, head, err));
	TRY(verify(eeprom, wiped, 0, head, err));
	for (size_t at = head; at < size; at += head)
		TRY(write_piece(eeprom, at, record + at, piece_size(eeprom, size - at), err));
	TRY(verify(eeprom, record, head, size, err));
	TRY(write_piece(eeprom, 0, record, head, err));
	/* All of it: in a part that is smaller than declared, this may have landed on the rest. */
	return verify(eeprom, record, 0, size, err);
}
