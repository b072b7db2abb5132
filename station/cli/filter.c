#include "cli/filter.h"

#include <sys/stat.h>

#include "cli/progress.h"
#include "cli/terminal.h"
#include "reports/selection.h"

struct job {
	struct run_filter *filter;
	database_writer *writer;
	const void *request;
};

enum status filter_read(const struct arguments *arguments, struct run_filter *filter,
			struct error *err)
{
	struct selection selection;
	uint64_t day_start_hour = 0;

	TRY(option_number(arguments, OPTION_DAY_START, 23, &day_start_hour, err));
	*filter = (struct run_filter){
		.from = option_text(arguments, OPTION_FROM),
		.to = option_text(arguments, OPTION_TO),
		.board = option_text(arguments, OPTION_BOARD),
		.lot = option_text(arguments, OPTION_LOT),
		.serial = option_text(arguments, OPTION_SERIAL),
		.time_zone = option_text(arguments, OPTION_TIME_ZONE),
		.day_start_hour = (unsigned)day_start_hour,
	};
	TRY(selection_open(&selection, filter, err));
	selection_close(&selection);
	return STATUS_OK;
}

static void show_progress(void *progress, double done)
{
	progress_show_work(progress, "reading", done);
}

static bool is_file(FILE *stream)
{
	struct stat info;

	return fstat(fileno(stream), &info) == 0 && S_ISREG(info.st_mode);
}

static enum status write_job(struct store *store, const void *context, FILE *out, struct error *err)
{
	const struct job *job = context;
	struct progress progress;
	struct error hint;

	TRY(selection_hint(job->filter, store_sql(store), &hint, err));
	progress_start(&progress);
	/* A bar would mix with results that go to the same terminal, or to a pager on it. */
	if (progress.enabled && is_file(out)) {
		job->filter->progress = show_progress;
		job->filter->context = &progress;
	}

	const enum status status = job->writer(store, job->request, out, err);

	progress_erase(&progress);
	job->filter->progress = NULL;
	job->filter->context = NULL;
	if (status == STATUS_OK && *hint.message)
		say("%s", hint.message);
	return status;
}

enum status filter_write_out(const struct arguments *arguments, struct run_filter *filter,
			     database_writer *writer, const void *request, struct error *err)
{
	return database_write_out(arguments, write_job, &(struct job){ filter, writer, request },
				  err);
}
