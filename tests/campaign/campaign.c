#include "tests/campaign/campaign.h"

#include <glob.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#define MOST_FIXTURES 32
#define MOST_THREADS 256

struct work {
	const struct campaign *campaign;
	struct plan *plans[MOST_FIXTURES];
	size_t plan_count;
	atomic_size_t next;
	pthread_mutex_t lock; /* over the log and all that follows */
	struct tally *tally;
	enum status status;
	struct error *err;
};

static enum status load_plan(struct work *work, const char *path, struct error *err)
{
	struct remarks remarks = { 0 };
	struct plan *plan = plan_load(path, &remarks);

	if (plan) {
		sequencer_review(plan, &remarks);
		work->plans[work->plan_count++] = plan;
	}

	const bool sound = plan && remarks.made[REMARK_MISTAKE] == 0;

	remarks_clear(&remarks);
	return sound ? STATUS_OK : FAILURE(err, STATUS_INPUT, "%s does not pass `check`", path);
}

static enum status load_plans(struct work *work, struct error *err)
{
	glob_t found = { 0 };
	enum status status = STATUS_OK;

	/* NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has started */
	if (glob("fixtures/*.ini", 0, NULL, &found) != 0 || found.gl_pathc > MOST_FIXTURES)
		status = FAILURE(err, STATUS_INPUT, "fixtures/ must hold 1 to %d fixture files",
				 MOST_FIXTURES);
	for (size_t i = 0; status == STATUS_OK && i < found.gl_pathc; i++)
		status = load_plan(work, found.gl_pathv[i], err);
	globfree(&found);
	return status;
}

static void test_board(struct work *work, size_t number, struct sequencer *sequencer)
{
	const struct campaign *campaign = work->campaign;
	const struct board board =
		board_draw(work->plans[number % work->plan_count], campaign->seed, number);
	struct trial trial;
	const bool ran = trial_run(&trial, &board, sequencer);

	pthread_mutex_lock(&work->lock);
	if (!ran)
		work->status =
			FAILURE(work->err, STATUS_STATION, "%s: %s", board.serial, trial.note);

	const char *amiss = tally_add(work->tally, &board, &trial);

	if (amiss) {
		fprintf(campaign->log, "%s: %s\n    ", amiss, trial.note);
		board_print_command(&board, campaign->log);
	}
	pthread_mutex_unlock(&work->lock);
}

/* Making a sequencer costs as much as testing a board, so each thread keeps its own. */
static void *test_boards(void *context)
{
	struct work *work = context;
	struct sequencer *sequencers[MOST_FIXTURES] = { 0 };

	for (size_t number = work->next++; number < work->campaign->board_count;
	     number = work->next++) {
		const size_t fixture = number % work->plan_count;

		if (!sequencers[fixture])
			sequencers[fixture] =
				sequencer_new(work->plans[fixture], (struct host){ 0 });
		test_board(work, number, sequencers[fixture]);
	}
	for (size_t i = 0; i < work->plan_count; i++)
		sequencer_free(sequencers[i]);
	return NULL;
}

/* The calling thread works too, so one that cannot be started only costs time. */
static void test_on_all_cores(struct work *work)
{
	const long cores = sysconf(_SC_NPROCESSORS_ONLN);
	pthread_t threads[MOST_THREADS];
	long started = 0;

	while (started < cores - 1 && started < MOST_THREADS &&
	       pthread_create(&threads[started], NULL, test_boards, work) == 0)
		started++;
	test_boards(work);
	while (started > 0)
		pthread_join(threads[--started], NULL);
}

enum status campaign_run(const struct campaign *campaign, struct tally *tally, struct error *err)
{
	struct work work = {
		.campaign = campaign, .lock = PTHREAD_MUTEX_INITIALIZER, .tally = tally, .err = err
	};

	work.status = load_plans(&work, err);
	if (work.status == STATUS_OK && work.plan_count > 0)
		test_on_all_cores(&work);
	for (size_t i = 0; i < work.plan_count; i++)
		plan_free(work.plans[i]);
	return work.status;
}
