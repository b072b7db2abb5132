#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "chips/part.h"
#include "cli/command.h"
#include "cli/folders.h"
#include "cli/output.h"
#include "cli/terminal.h"
#include "setup/names.h"
#include "setup/text.h"

/* What a shell takes as it is. */
#define PLAIN "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-/"
#define MAX_NAME_BYTES 48

extern const char asset_station_cli_templates_fixture_ini[];
extern const char asset_station_cli_templates_board_ini[];
extern const char asset_station_cli_templates_leds_csv[];
extern const char asset_station_cli_templates_limits_3733_csv[];
extern const char asset_station_cli_templates_limits_3738_csv[];
extern const char asset_station_cli_templates_limits_3758_csv[];

enum file_id {
	FILE_FIXTURE,
	FILE_BOARD,
	FILE_LEDS,
	FILE_LIMITS,
	FILE_COUNT,
};

static const struct {
	const char *name;
	const char *purpose;
} files[FILE_COUNT] = {
	[FILE_FIXTURE] = { "fixture.ini", "adapters, pins and sensors" },
	[FILE_BOARD] = { "board.ini", "chips, serials and steps" },
	[FILE_LEDS] = { "leds.csv", "which positions are fitted" },
	[FILE_LIMITS] = { "limits.csv", "what passes; the notes say which limits are assumed" },
};

/* A full matrix, at the current for which the datasheet states its accuracy. */
struct design {
	const char *resistor;
	const char *shunt;
	const char *max_current;
	const char *limits;
};

struct product {
	const char *folder;
	char name[MAX_NAME_BYTES + 1];
	const struct part *part;
	struct design design;
};

static struct design design_for(const struct part *part)
{
	if (part->has_rows)
		return (struct design){ "15 kohm", "0.1 ohm", "1.40 A",
					asset_station_cli_templates_limits_3758_csv };
	return (struct design){ "20 kohm", "0.2 ohm", "700 mA",
				part->dot_size == 2 ? asset_station_cli_templates_limits_3738_csv
						    : asset_station_cli_templates_limits_3733_csv };
}

static enum status find_part(const char *name, const struct part **part, struct error *err)
{
	struct lookup lookup = { .word = name };

	for (size_t i = 0; (*part = part_at(i)); i++) {
		if (lookup_offer(&lookup, (*part)->name))
			return STATUS_OK;
	}
	return FAILURE(err, STATUS_INPUT, "there is no part \"%s\"; %s", name,
		       lookup_advice(&lookup));
}

/* After its folder, if an INI file would give that name back. */
static void name_product(struct product *product)
{
	char path[PATH_MAX];
	const char *name = realpath(product->folder, path) ? text_trim(basename(path)) : "";
	const bool fits = *name && strlen(name) <= MAX_NAME_BYTES && text_is_printable(name) &&
			  !strpbrk(name, ";#\"'");

	snprintf(product->name, sizeof(product->name), "%.*s", MAX_NAME_BYTES,
		 fits ? name : "product");
}

static void print_template(FILE *out, const char *text, const struct product *product)
{
	char address[sizeof("0x00")];
	const char *const blanks[][2] = {
		{ "@NAME@", product->name },
		{ "@PART@", product->part->name },
		{ "@ADDRESS@", address },
		{ "@RESISTOR@", product->design.resistor },
		{ "@SHUNT@", product->design.shunt },
		{ "@MAX_CURRENT@", product->design.max_current },
	};

	snprintf(address, sizeof(address), "0x%02X", product->part->first_address);
	while (*text) {
		size_t i = 0;

		while (i < COUNT_OF(blanks) &&
		       strncmp(text, blanks[i][0], strlen(blanks[i][0])) != 0)
			i++;
		if (i < COUNT_OF(blanks)) {
			fputs(blanks[i][1], out);
			text += strlen(blanks[i][0]);
		} else {
			fputc(*text++, out);
		}
	}
}

static void print_leds(FILE *out, const struct part *part)
{
	const unsigned columns =
		part->has_rows ? part_columns(part, part->sw_count) : part->cs_count;

	for (unsigned sw = 0; sw < part->sw_count; sw++) {
		for (unsigned cs = 0; cs < columns; cs++)
			fprintf(out, "U1,%u,%u,D%u,white,%u,%u\n", sw + 1, cs + 1,
				sw * columns + cs + 1, cs, sw);
	}
}

static enum status cannot_write(const char *path, struct error *err)
{
	const bool mistyped = errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;

	if (errno == EEXIST)
		return FAILURE(err, STATUS_INPUT,
			       "%s exists, and init overwrites nothing; choose another folder",
			       path);
	return FAILURE(err, mistyped ? STATUS_INPUT : STATUS_STATION, "cannot make %s: %s", path,
		       strerror(errno));
}

static enum status make_folders(const char *folder, struct error *err)
{
	char path[PATH_MAX];

	if ((size_t)snprintf(path, sizeof(path), "%s", folder) >= sizeof(path)) {
		errno = ENAMETOOLONG;
		return cannot_write(folder, err);
	}
	if (!folders_make_above(path) || (mkdir(path, ACCESSPERMS) != 0 && errno != EEXIST))
		return cannot_write(path, err);
	return STATUS_OK;
}

/* Writes that file and those after it, or none of them. */
/* NOLINTNEXTLINE(misc-no-recursion): four deep */
static enum status write_from(enum file_id file, const struct product *product, struct error *err)
{
	const char *const templates[FILE_COUNT] = {
		[FILE_FIXTURE] = asset_station_cli_templates_fixture_ini,
		[FILE_BOARD] = asset_station_cli_templates_board_ini,
		[FILE_LEDS] = asset_station_cli_templates_leds_csv,
		[FILE_LIMITS] = product->design.limits,
	};
	char path[PATH_MAX + 16]; /* make_folders() has refused a longer folder */

	snprintf(path, sizeof(path), "%s/%s", product->folder, files[file].name);

	FILE *out = fopen(path, "wxe");

	if (!out)
		return cannot_write(path, err);
	print_template(out, templates[file], product);
	if (file == FILE_LEDS)
		print_leds(out, product->part);

	enum status status = stream_flush(out, path, err);

	if (fclose(out) != 0 && status == STATUS_OK)
		status = cannot_write(path, err);
	if (status == STATUS_OK && file + 1 < FILE_COUNT)
		status = write_from(file + 1, product, err);
	if (status != STATUS_OK)
		unlink(path);
	return status;
}

/* So that a shell reads it as one word, and the station not as an option. */
static void print_fixture_path(const char *folder)
{
	const char *quote = folder[strspn(folder, PLAIN)] ? "'" : "";

	printf("%s%s", quote, *folder == '-' ? "./" : "");
	for (const char *at = folder; *at; at++) {
		if (*at == '\'')
			fputs("'\\'", stdout);
		putchar(*at);
	}
	printf("%s%s%s", folder[strlen(folder) - 1] == '/' ? "" : "/", files[FILE_FIXTURE].name,
	       quote);
}

static void print_next_steps(const struct product *product)
{
	static const char *const commands[][2] = {
		{ "check", "" },
		{ "test SN0001", " --simulate" },
	};

	printf("Wrote the files of \"%s\", a board with one %s, in %s:\n", product->name,
	       product->part->name, product->folder);
	for (enum file_id file = 0; file < FILE_COUNT; file++)
		printf("  %-13s%s\n", files[file].name, files[file].purpose);
	puts("\nEdit them to match your board and fixture, and try them with no hardware:");
	for (size_t i = 0; i < COUNT_OF(commands); i++) {
		printf("  %s %s --fixture ", program_invocation_name, commands[i][0]);
		print_fixture_path(product->folder);
		puts(commands[i][1]);
	}
}

static enum status init(const char *part_name, const char *folder, struct error *err)
{
	struct product product = { .folder = folder };

	TRY(find_part(part_name, &product.part, err));
	product.design = design_for(product.part);
	TRY(make_folders(folder, err));
	name_product(&product);
	TRY(write_from(FILE_FIXTURE, &product, err));
	print_next_steps(&product);
	return stream_flush(stdout, "standard output", err);
}

static int run(const struct arguments *arguments, const char *folder)
{
	struct error err;

	return conclude(init(option_text(arguments, OPTION_PART), folder, &err), &err);
}

const struct command command_init = {
	.name = "init",
	.operand = "DIR",
	.summary = "Start a product: write its fixture, board, map and limits",
	.details = "The files describe one chip with every LED fitted, and run simulated as they "
		   "are.\n"
		   "DIR is made if need be, and names the product. Nothing is overwritten.\n",
	.example = "init --part IS31FL3733 lamp",
	.options = OPTION_BIT(OPTION_PART),
	.required = OPTION_BIT(OPTION_PART),
	.run = run,
};
