#include "db/sync_pack.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "db/digest.h"
#include "setup/text.h"

#define UUID_BYTES 16
#define NULL_LENGTH UINT32_MAX
#define END_OF_ROWS UINT16_MAX

/* Of the arguments as text, so that it is the same on any processor. */
static void digest(sqlite3_context *context, int count, sqlite3_value **values)
{
	uint64_t hash = FNV_OFFSET;

	for (int i = 0; i < count; i++) {
		const unsigned char *text = sqlite3_value_text(values[i]);

		if (text)
			hash = fnv1a(hash, text, (size_t)sqlite3_value_bytes(values[i]));
		hash = fnv1a(hash, "", 1);
	}
	sqlite3_result_int64(context, (int64_t)hash);
}

static void uuid_bytes(sqlite3_context *context, int count, sqlite3_value **values)
{
	const unsigned char *at = sqlite3_value_text(values[0]);
	uint8_t bytes[UUID_BYTES] = { 0 };
	size_t digits = 0;

	(void)count;
	for (; at && *at && digits < 2 * sizeof(bytes); at++) {
		if (!isxdigit(*at))
			continue;

		const int digit = isdigit(*at) ? *at - '0' : tolower(*at) - 'a' + 10;

		bytes[digits / 2] = (uint8_t)(bytes[digits / 2] << 4 | digit);
		digits++;
	}
	if (digits == 2 * sizeof(bytes))
		sqlite3_result_blob(context, bytes, UUID_BYTES, SQLITE_TRANSIENT);
	else
		sqlite3_result_error(context, "a run's name is not a UUID", -1);
}

enum status pack_prepare(struct sql *sql, struct error *err)
{
	const int flags = SQLITE_UTF8 | SQLITE_DETERMINISTIC;
	int code =
		sqlite3_create_function(sql->handle, "digest", -1, flags, NULL, digest, NULL, NULL);

	if (code == SQLITE_OK)
		code = sqlite3_create_function(sql->handle, "uuid_bytes", 1, flags, NULL,
					       uuid_bytes, NULL, NULL);
	return code == SQLITE_OK ? STATUS_OK : sql_failure(sql, code, err);
}

static void put_big_endian(FILE *out, uint64_t number, size_t size)
{
	while (size-- > 0)
		putc_unlocked((int)(number >> 8 * size & 0xff), out);
}

static void put_number(FILE *out, uint64_t bits)
{
	put_big_endian(out, sizeof(bits), sizeof(uint32_t));
	put_big_endian(out, bits, sizeof(bits));
}

/*
 * A file's name need not be UTF-8. The server would refuse it, and with it all later runs, so each
 * byte that it cannot take becomes a question mark.
 */
static void put_text(FILE *out, const char *text, size_t size)
{
	put_big_endian(out, size, sizeof(uint32_t));
	for (size_t at = 0; at < size;) {
		uint32_t code;
		const size_t length = text[at] ? utf8_decode(text + at, size - at, &code) : 0;

		if (length)
			fwrite_unlocked(text + at, 1, length, out);
		else
			putc_unlocked('?', out);
		at += length ? length : 1;
	}
}

static void put_column(FILE *out, sqlite3_stmt *row, int column)
{
	const int type = sqlite3_column_type(row, column);

	if (type == SQLITE_NULL) {
		put_big_endian(out, NULL_LENGTH, sizeof(uint32_t));
	} else if (type == SQLITE_INTEGER) {
		put_number(out, (uint64_t)sqlite3_column_int64(row, column));
	} else if (type == SQLITE_FLOAT) {
		const double real = sqlite3_column_double(row, column);
		uint64_t bits;

		memcpy(&bits, &real, sizeof(bits));
		put_number(out, bits);
	} else {
		const char *bytes = sqlite3_column_blob(row, column);
		const size_t size = (size_t)sqlite3_column_bytes(row, column);

		if (type == SQLITE_TEXT || size == 0) {
			put_text(out, bytes, size);
		} else {
			put_big_endian(out, size, sizeof(uint32_t));
			fwrite_unlocked(bytes, 1, size, out);
		}
	}
}

enum status pack_rows(struct query *query, char **bytes, size_t *size, struct error *err)
{
	/* The signature, then no flags and no extension. */
	static const char header[19] = "PGCOPY\n\377\r\n";
	const int columns = sqlite3_column_count(query->statement);

	*bytes = NULL;
	*size = 0;
	if (!query_next(query))
		return query_close(query, err);

	FILE *out = open_memstream(bytes, size);

	if (!out)
		return query_close_after(query, OUT_OF_MEMORY(err), err);
	fwrite_unlocked(header, 1, sizeof(header), out);
	do {
		put_big_endian(out, (uint64_t)columns, sizeof(uint16_t));
		for (int column = 0; column < columns; column++)
			put_column(out, query->statement, column);
	} while (query_next(query));
	put_big_endian(out, END_OF_ROWS, sizeof(uint16_t));

	const bool written = !ferror(out);
	const bool closed = fclose(out) == 0;

	return query_close_after(query, written && closed ? STATUS_OK : OUT_OF_MEMORY(err), err);
}
