#include "cli/study_data.h"

#include <math.h>

#include "cli/review.h"
#include "cli/terminal.h"
#include "setup/quantity.h"

struct job {
	const struct arguments *arguments;
	struct study_method *method;
	struct study_data *data;
};

static enum status refuse_options(const struct arguments *arguments, uint64_t options,
				  const char *why, struct error *err)
{
	for (enum option_id id = 0; id < OPTION_COUNT; id++) {
		if (options & OPTION_BIT(id) && option_given(arguments, id))
			return FAILURE(err, STATUS_INPUT, "%s is for %s", option_info(id)->name,
				       why);
	}
	return STATUS_OK;
}

static enum status read_bound(const struct arguments *arguments, enum option_id id, double *bound,
			      struct error *err)
{
	const char *text = option_text(arguments, id);

	if (!text || number_parse(text, DOUBT_COMMA, bound, err) == STATUS_OK)
		return STATUS_OK;
	error_prefix(err, "%s", option_info(id)->name);
	return STATUS_INPUT;
}

/* Each bound that is typed takes the place of the stored one. */
static enum status write_study(const struct job *job, struct output *output, struct error *err)
{
	struct study_data *data = job->data;

	data->low = data->samples.low;
	data->high = data->samples.high;
	TRY(read_bound(job->arguments, OPTION_LOW, &data->low, err));
	TRY(read_bound(job->arguments, OPTION_HIGH, &data->high, err));
	if (data->low >= data->high)
		return FAILURE(err, STATUS_INPUT,
			       "the low limit, %s, must be below the high one, %s",
			       number_plain(data->low).text, number_plain(data->high).text);
	if (data->samples.left_out > 0)
		say("left out %zu reading%s of LEDs that were found open or shorted",
		    data->samples.left_out, plural(data->samples.left_out));
	if (data->samples.limits_differ && isnan(data->low) && isnan(data->high))
		say("the readings had different limits, so none is used; give --low and --high");
	return job->method->write(data, output, err);
}

static enum status study_file(const struct job *job, struct error *err)
{
	struct sample_columns *columns = &job->method->columns;
	struct study_data *data = job->data;
	struct remarks remarks = { 0 };
	struct output output;

	TRY(refuse_options(job->arguments, STUDY_STORE_OPTIONS, "stored runs, so give no FILE",
			   err));
	if (option_given(job->arguments, OPTION_COLUMN))
		columns->value = option_text(job->arguments, OPTION_COLUMN);
	columns->where = option_text(job->arguments, OPTION_WHERE);
	data->name = columns->value;

	const bool read = samples_read_file(&data->samples, data->path, columns, &remarks);

	review_say(&remarks, read ? REMARK_WARNING : REMARK_MISTAKE);
	remarks_clear(&remarks);
	if (!read)
		return FAILURE(err, STATUS_INPUT, "%s cannot be studied as it is", data->path);
	TRY(output_open(&output, option_text(job->arguments, OPTION_OUTPUT), NULL, err));
	return output_close(&output, write_study(job, &output, err), err);
}

static enum status write_stored(struct store *store, const void *context, FILE *out,
				struct error *err)
{
	const struct job *job = context;
	struct output output = { .stream = out, .name = "the output" };

	TRY(store_is_simulated(store, &job->data->simulated, err));
	TRY(samples_read_store(&job->data->samples, store, &job->method->choice, err));
	return write_study(job, &output, err);
}

static enum status study_store(const struct job *job, struct error *err)
{
	struct sample_choice *choice = &job->method->choice;

	TRY(refuse_options(job->arguments, STUDY_FILE_OPTIONS, "a FILE, and none is given", err));
	job->data->name = choice->measure = option_text(job->arguments, OPTION_MEASURE);
	choice->chip = option_text(job->arguments, OPTION_CHIP);
	choice->led = option_text(job->arguments, OPTION_LED);
	if (!choice->measure)
		return FAILURE(err, STATUS_INPUT,
			       "give a FILE, or --measure NAME to study the stored study runs");
	TRY(filter_read(job->arguments, &choice->filter, err));
	return database_write_out(job->arguments, write_stored, job, err);
}

int study_data_run(const struct arguments *arguments, struct study_method method)
{
	struct study_data data = {
		.path = arguments_operand(arguments, 2),
		.json = option_given(arguments, OPTION_JSON),
	};
	const struct job job = { arguments, &method, &data };
	struct error err;
	const enum status status = data.path ? study_file(&job, &err) : study_store(&job, &err);

	samples_clear(&data.samples);
	return conclude(status, &err);
}

void study_data_print_source(const struct study_data *data, FILE *out)
{
	const struct samples *samples = &data->samples;

	print_escaped(out, data->name);
	if (data->path) {
		fputs(" in ", out);
		print_escaped(out, data->path);
	} else {
		if (*samples->unit)
			fprintf(out, " (%s)", samples->unit);
		fprintf(out, " in %zu %sstudy run%s", samples->runs,
			data->simulated ? "simulated " : "", plural(samples->runs));
	}
	fputc('\n', out);
}

struct number study_fixed(double value, int decimals)
{
	return isfinite(value) ? number_fixed(value, decimals) : (struct number){ "-", 1 };
}

struct number study_figure(double value, int digits)
{
	const double decimals = value == 0 ? 0 : digits - 1 - floor(log10(fabs(value)));

	return study_fixed(value, (int)fmin(fmax(decimals, 0), 14));
}
