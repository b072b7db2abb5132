#include "reports/calibration_file.h"

#include <stdlib.h>

#include "db/calibration.h"
#include "db/history.h"
#include "reports/output.h"
#include "reports/sheet.h"

#define BYTES_PER_LINE 16

static enum status write_csv(struct sql *sql, const struct calibration *calibration, FILE *out,
			     struct error *err)
{
	struct query leds = query_open(
		sql, "SELECT chip, sw, cs, led, gcc, pwm FROM calibrations WHERE run = ?",
		SQL_VALUES(sql_text(calibration->run)));
	struct sheet sheet = sheet_start(out, (struct csv_dialect){ 0 });

	fputs("chip,sw,cs,led,gcc,pwm\n", out);
	while (query_next(&leds)) {
		sheet_columns(&sheet, &leds, 6);
		sheet_end_row(&sheet);
	}
	return query_close(&leds, err);
}

/* Users' text goes into the header only this way. A question mark could begin a trigraph. */
static void print_literal(FILE *out, const char *text)
{
	fputc('"', out);
	for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
		if (*at < ' ' || *at > '~' || *at == '"' || *at == '\\' || *at == '?')
			fprintf(out, "\\%03o", *at);
		else
			fputc(*at, out);
	}
	fputc('"', out);
}

static void print_define(FILE *out, const char *name, const char *text)
{
	fprintf(out, "#define LED_CALIBRATION_%s ", name);
	print_literal(out, text);
	fputc('\n', out);
}

static void print_bytes(FILE *out, const uint8_t *bytes, size_t count)
{
	fputs("{ ", out);
	for (size_t i = 0; i < count; i++)
		fprintf(out, "%s%3u",
			i == 0               ? ""
			: i % BYTES_PER_LINE ? ", "
					     : ",\n\t\t\t  ",
			bytes[i]);
	fputs(" },\n", out);
}

static void print_chip(FILE *out, const struct calibration *calibration, size_t index)
{
	const struct image_chip *chip = &calibration->chips[index];

	fputs("\t{\n\t\t", out);
	print_literal(out, calibration->labels[index].name);
	fputs(", ", out);
	print_literal(out, calibration->labels[index].part);
	fprintf(out, ", %u, %u,\n\t\t", chip->sw_count, chip->cs_count);
	print_bytes(out, chip->gcc, COUNT_OF(chip->gcc));
	fputs("\t\t{\n", out);
	for (unsigned sw = 0; sw < chip->sw_count; sw++) {
		fputs("\t\t\t", out);
		print_bytes(out, chip->pwm[sw], chip->cs_count);
	}
	fputs("\t\t},\n\t},\n", out);
}

static void print_type(FILE *out, const struct calibration *calibration)
{
	unsigned rows = 0;
	unsigned columns = 0;

	for (size_t i = 0; i < calibration->chip_count; i++) {
		const struct image_chip *chip = &calibration->chips[i];

		rows = chip->sw_count > rows ? chip->sw_count : rows;
		columns = chip->cs_count > columns ? chip->cs_count : columns;
	}
	fprintf(out,
		"struct led_calibration_chip {\n"
		"\tconst char *name;\n"
		"\tconst char *part;\n"
		"\tuint8_t sw_count;\n"
		"\tuint8_t cs_count;\n"
		"\tuint8_t gcc[3]; /* IS31FL3758: F1h, F2h and F3h. Other parts take the first. "
		"*/\n"
		"\tuint8_t pwm[%u][%u]; /* full scale, by SW - 1 and CS - 1; 0 if not fitted */\n"
		"};\n\n",
		rows, columns);
}

static void write_header(const struct calibration *calibration, const char *serial, FILE *out)
{
	fprintf(out,
		"/* One %sboard's LED calibration, written by ledstation. */\n"
		"#ifndef LED_CALIBRATION_H\n#define LED_CALIBRATION_H\n\n#include <stdint.h>\n\n",
		calibration->simulated ? "simulated " : "");
	print_define(out, "SERIAL", serial);
	print_define(out, "BOARD", calibration->board);
	print_define(out, "RUN", calibration->run);
	print_define(out, "TESTED_AT", calibration->started_at);
	fprintf(out, "#define LED_CALIBRATION_CHIP_COUNT %zu\n\n", calibration->chip_count);
	print_type(out, calibration);
	fputs("#ifdef __GNUC__\n__attribute__((unused))\n#endif\n"
	      "static const struct led_calibration_chip led_calibration[LED_CALIBRATION_CHIP_COUNT]"
	      " = {\n",
	      out);
	for (size_t i = 0; i < calibration->chip_count; i++)
		print_chip(out, calibration, i);
	fputs("};\n\n#endif\n", out);
}

static enum status write_image(const struct calibration *calibration, FILE *out, struct error *err)
{
	size_t size = 0;
	uint8_t *image = image_encode(calibration->chips, calibration->chip_count, &size);

	if (!image)
		return OUT_OF_MEMORY(err);
	fwrite(image, 1, size, out);
	free(image);
	return STATUS_OK;
}

enum status calibration_file_write(struct store *store, const struct calibration_request *request,
				   FILE *out, struct error *err)
{
	struct sql *sql = store_sql(store);
	struct calibration calibration;

	TRY(board_check_unique(sql, request->serial, request->board, err));
	TRY(calibration_load(sql, request->serial, request->board, &calibration, err));
	if (request->format == CALIBRATION_CSV)
		TRY(write_csv(sql, &calibration, out, err));
	else if (request->format == CALIBRATION_BIN)
		TRY(write_image(&calibration, out, err));
	else
		write_header(&calibration, request->serial, out);
	return output_finish(out, err);
}
