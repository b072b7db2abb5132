#include "reports/quality/export.h"

#include "reports/quality/product.h"

#define VALUE_DECIMALS 6

static enum status write_products(struct sql *sql, const struct selection *selection,
				  product_visitor *write, struct sheet *sheet, struct error *err)
{
	TRY(sql_script(sql, "BEGIN", err));
	return sql_end(sql, products_visit(sql, selection, write, sheet, err), err);
}

static enum status write_causes(void *sheet, struct product *product, struct error *err)
{
	const int64_t lost = product->total.units - product->total.first_pass;
	int64_t so_far = 0;

	(void)err;
	for (size_t i = 0; i < product->failures.cause_count; i++) {
		const struct cause *cause = &product->failures.causes[i];

		so_far += cause->boards;
		sheet_text(sheet, product->board);
		sheet_text(sheet, cause->name);
		sheet_number(sheet, number_int(cause->boards));
		sheet_number(sheet, number_fixed(yield_percent(cause->boards, lost), 2));
		sheet_number(sheet, number_fixed(yield_percent(so_far, lost), 2));
		sheet_number(sheet,
			     number_fixed(yield_percent(cause->boards, product->total.units), 2));
		sheet_number(sheet, number_int(cause->found_on));
		sheet_end_row(sheet);
	}
	product_free(product);
	return STATUS_OK;
}

enum status export_pareto(struct sql *sql, const struct selection *selection, struct sheet *sheet,
			  struct error *err)
{
	static const char *const headers[] = {
		"board",
		"cause",
		"units",
		"share_percent",
		"cumulative_percent",
		"yield_loss_percent",
		"units_found_on",
	};

	sheet_headers(sheet, headers, COUNT_OF(headers));
	return write_products(sql, selection, write_causes, sheet, err);
}

static void write_track(struct sheet *sheet, const char *board, const struct track *track)
{
	const struct capability capability = track_capability(track);
	const double values[] = { track->readings.mean, track->readings.least, track->readings.most,
				  capability.within_sigma, capability.overall_sigma };
	const double indices[] = { capability.cp, capability.cpk, capability.pp, capability.ppk };

	sheet_text(sheet, board);
	sheet_text(sheet, track->measure.text);
	sheet_text(sheet, track->subject.text);
	sheet_text(sheet, track->unit.text);
	sheet_number(sheet, number_plain(track->limits.low));
	sheet_number(sheet, number_plain(track->limits.high));
	sheet_number(sheet, number_int(track->means.n));
	sheet_number(sheet, number_int(track->readings.count));
	sheet_number(sheet, number_int(track->failed));
	for (size_t i = 0; i < COUNT_OF(values); i++)
		sheet_number(sheet, number_fixed(values[i], VALUE_DECIMALS));
	for (size_t i = 0; i < COUNT_OF(indices); i++)
		sheet_number(sheet, number_fixed(indices[i], 2));
	sheet_text(sheet, capability.estimator);
	sheet_end_row(sheet);
}

static enum status write_tracks(void *sheet, struct product *product, struct error *err)
{
	const struct track *track;

	(void)err;
	for (size_t i = 0; (track = measures_track(product->measures, i)); i++)
		write_track(sheet, product->board, track);
	product_free(product);
	return STATUS_OK;
}

enum status export_capability(struct sql *sql, const struct selection *selection,
			      struct sheet *sheet, struct error *err)
{
	static const char *const headers[] = {
		"board", "measure", "subject", "unit", "low",       "high",         "units",
		"n",     "failed",  "mean",    "min",  "max",       "sigma_within", "sigma_overall",
		"cp",    "cpk",     "pp",      "ppk",  "estimator",
	};

	sheet_headers(sheet, headers, COUNT_OF(headers));
	return write_products(sql, selection, write_tracks, sheet, err);
}
