#include "line/worker.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "db/sql.h"
#include "line/attendant.h"
#include "line/courier.h"
#include "line/floor.h"
#include "line/rules.h"
#include "line/socket.h"

/* How long the simulated operator takes to load a board. */
#define LOADING_LOOKS 40

#define SHUN_MS 30000

struct worker {
	struct line *line;
	struct post *post;
	size_t index;
	const struct plan *plan;
	struct socket *socket;
	struct socket_parts parts;
	struct attendant attendant;
	struct courier courier;
	pthread_t thread;
	bool joinable;
	bool running; /* under the line's lock */

	double step_weights[STEP_COUNT]; /* their shares of a run */
	char *leds;
	bool violation_told;

	struct simulation simulation; /* the line's faults that suit this socket, then a board's */
	const char **faults;
	size_t standing_faults;
	int64_t clock_lead_ms; /* of the real clock over the simulated one */
};

static void lock(const struct worker *worker)
{
	pthread_mutex_lock(&worker->line->lock);
}

static void unlock(const struct worker *worker)
{
	pthread_mutex_unlock(&worker->line->lock);
}

static int64_t clock_lead_ms(const struct worker *worker)
{
	return steady_clock_ms() - host_now_us(&worker->parts.host) / 1000;
}

static void keep_pace(const struct worker *worker)
{
	if (!worker->parts.sim || !worker->line->setup.paced)
		return;

	const int64_t ahead_ms = worker->clock_lead_ms - clock_lead_ms(worker);

	if (ahead_ms > 0)
		usleep((useconds_t)ahead_ms * 1000);
}

static const char *on_abort_reason(void *context)
{
	const struct worker *worker = context;
	const struct line_hooks *hooks = &worker->line->setup.hooks;

	keep_pace(worker);

	const char *reason = hooks->stop_reason ? hooks->stop_reason(hooks->context) : NULL;

	lock(worker);
	if (!reason)
		reason = worker->line->stop_reason[0] ? worker->line->stop_reason
						      : worker->post->abort;
	unlock(worker);
	return reason;
}

static double share_done(const struct worker *worker, enum step_id step, double done)
{
	double before = 0;
	double all = 0;

	for (enum step_id id = 0; id < STEP_COUNT; id++) {
		before += id < step ? worker->step_weights[id] : 0;
		all += worker->step_weights[id];
	}
	return all > 0 ? (before + done * worker->step_weights[step]) / all : 0;
}

/* While a socket is busy only its own thread writes its view, so that may read it unlocked. */
static void on_progress(void *context, const struct record *record, enum step_id step, double done)
{
	struct worker *worker = context;
	struct post *post = worker->post;

	done = fmin(fmax(done, 0), 1);
	if (post->begun && step == post->view.step && done < 1 &&
	    fabs(done - post->view.step_done) < 0.01)
		return;
	leds_describe(worker->leds, worker->plan, record);
	lock(worker);
	memcpy(post->leds, worker->leds, worker->plan->led_count);
	post->view.step = step;
	post->view.step_done = done;
	post->view.done = fmax(post->view.done, share_done(worker, step, done));
	if (post->begun) {
		worker->line->version++;
		pthread_cond_broadcast(&worker->line->changed);
	} else {
		post->begun = true;
		floor_changed(worker->line);
	}
	unlock(worker);
}

/* The test begins under the lock, so that a scan can withdraw it only until then. */
static bool begin_if_loaded(struct worker *worker)
{
	struct post *post = worker->post;

	lock(worker);

	const bool loaded = worker->attendant.lid_closed && worker->attendant.lid_doubts == 0 &&
			    !post->abort &&
			    (!post->held[0] || strcmp(post->held, post->order.serial) == 0);

	if (loaded) {
		memcpy(post->held, post->order.serial, SERIAL_SIZE);
		post->view.state = SOCKET_TESTING;
		floor_changed(worker->line);
	}
	unlock(worker);
	return loaded;
}

static enum status await_lid(struct worker *worker, struct error *err)
{
	if (!worker->attendant.ready)
		TRY(attendant_connect(&worker->attendant, err));
	for (unsigned looks = 0;; looks++) {
		const char *reason = on_abort_reason(worker);

		if (reason)
			return FAILURE(err, STATUS_ABORTED, "%s", reason);
		if (worker->parts.sim && looks == LOADING_LOOKS)
			sim_insert_board(worker->parts.sim, worker->post->order.serial);
		TRY(attendant_look_at_lid(&worker->attendant, err));
		if (begin_if_loaded(worker))
			return STATUS_OK;
		host_wait_us(&worker->parts.host, LID_LOOK_MS * INT64_C(1000));
	}
}

/* The simulated operator. Putting a board in is what ends the simulator's station faults. */
static void unload_simulator(struct worker *worker)
{
	if (!worker->parts.sim || !worker->plan->pins[PIN_PRESENT].wired)
		return;
	sim_insert_board(worker->parts.sim, worker->post->order.serial);
	sim_remove_board(worker->parts.sim);
	attendant_move_lid(&worker->attendant, false);
}

static bool add_fault(struct worker *worker, const char *fault, struct error *err)
{
	if (simulation_check_fault(fault, &worker->plan, 1, err) != STATUS_OK)
		return false;
	worker->faults[worker->simulation.fault_count++] = fault;
	return true;
}

static void plant_faults(struct worker *worker, const struct planted *planted)
{
	struct error err;

	worker->simulation.fault_count = worker->standing_faults;
	for (size_t i = 0; i < planted->count; i++) {
		if (!add_fault(worker, planted->faults[i], &err))
			post_announce(worker->line, worker->post, BULLETIN_WARNING, "not_planted",
				      "not planted: %s", err.message);
	}
}

/* Under a lid that went unwatched there may be another board. */
static enum status on_before_power(void *context, struct error *err)
{
	struct worker *worker = context;

	attendant_recall_deputy(&worker->attendant);
	if (worker->plan->pins[PIN_PRESENT].wired && !worker->attendant.ready)
		return FAILURE(err, STATUS_STATION, "%s", worker->post->view.trouble);
	return STATUS_OK;
}

static void on_after_power(void *context)
{
	struct worker *worker = context;

	attendant_send_deputy(&worker->attendant);
}

static enum status test_board(struct worker *worker, struct result *result, struct error *err)
{
	const struct order *order = &worker->post->order;
	const struct socket_hooks hooks = { { worker, on_abort_reason, on_progress },
					    on_before_power,
					    on_after_power };
	const struct run_label label = result->label;

	attendant_set_lamps(&worker->attendant, LAMPS_OFF);
	if (order->obstacle.message[0])
		return FAILURE(err, STATUS_STATION, "%s", order->obstacle.message);
	if (attendant_store_late(&worker->attendant, err) != STATUS_OK) {
		error_prefix(err, "an earlier result is still unstored");
		return STATUS_STATION;
	}
	plant_faults(worker, &order->planted);
	worker->clock_lead_ms = clock_lead_ms(worker);
	if (worker->plan->pins[PIN_PRESENT].wired)
		TRY(await_lid(worker, err));
	attendant_send_deputy(&worker->attendant);
	return socket_test(worker->socket, &label, &hooks, result, err);
}

/* As the reports have it, so an ERROR or an abort is a first try too. */
static bool is_first_try(const struct worker *worker, const struct result *result)
{
	int64_t first = 0;
	struct error ignored;

	return result->ticket.row &&
	       sql_get_int(store_sql(worker->parts.store),
			   "SELECT min(attempt) FROM run_row WHERE serial = ? AND board = ?"
			   " AND kind = 'production'",
			   SQL_VALUES(sql_text(result->label.serial),
				      sql_text(worker->plan->board_name)),
			   &first, &ignored) == STATUS_OK &&
	       first == result->ticket.attempt;
}

/* A scan that was withdrawn is no board. */
static void count_result(struct tally *tally, const struct result *result, bool first_try)
{
	if (result->label.kind == RUN_GOLDEN ||
	    (result->verdict == VERDICT_ABORTED && !result->record))
		return;
	tally->verdicts[result->verdict]++;
	tally->first_tries += first_try;
	tally->first_passes += first_try && result->verdict == VERDICT_PASS;
}

/* The lid has closed on another board since the test. Only this thread writes `held`. */
static bool board_was_changed(const struct worker *worker, const struct result *result)
{
	return result->record && worker->attendant.lid_closed && !worker->post->held[0];
}

/* Frees the socket, and with it the order that the result points into. */
static void publish(struct worker *worker, const struct result *result, const char *json)
{
	const bool first_try = is_first_try(worker, result);
	struct line *line = worker->line;
	struct post *post = worker->post;

	leds_describe(worker->leds, worker->plan, result->record);
	lock(worker);

	struct kept_result *kept = &line->results[line->result_count++ % LINE_KEPT_RESULTS];

	summary_make(&kept->summary, result);
	kept->summary.job = post->order.job;
	kept->summary.socket = worker->index;
	free(kept->json);
	kept->json = json ? strdup(json) : NULL;
	count_result(&line->tally, result, first_try);
	memcpy(post->leds, worker->leds, worker->plan->led_count);
	post->view.last = kept->summary;
	post->view.state = SOCKET_DONE;
	if (board_was_changed(worker, result))
		post_clear(post);
	post->shunned_until_ms = result->verdict == VERDICT_ERROR ? steady_clock_ms() + SHUN_MS : 0;
	floor_changed(line);
	unlock(worker);
}

static void learn_from(struct worker *worker, const struct result *result)
{
	const char *violation = socket_violation(worker->socket);

	if (violation && !worker->violation_told) {
		post_announce(worker->line, worker->post, BULLETIN_WARNING, "violation",
			      "warning: the simulator saw a violation: %s", violation);
		worker->violation_told = true;
	}
	for (enum step_id id = 0; result->verdict == VERDICT_PASS && id < STEP_COUNT; id++)
		worker->step_weights[id] = fmax(result->record->step_seconds[id], 0);
	if (result->record || result->verdict == VERDICT_ERROR)
		attendant_set_ready(&worker->attendant,
				    result->record && result->record->stop != STATUS_STATION);
}

static void carry_out_order(struct worker *worker)
{
	const struct line_setup *setup = &worker->line->setup;
	const struct order *order = &worker->post->order;
	struct result result = {
		.plan = worker->plan,
		.label = { .serial = order->serial,
			   .station = setup->label.station,
			   .operator_name = order->operator_name[0] ? order->operator_name : NULL,
			   .lot = order->lot[0] ? order->lot : NULL,
			   .kind = order->kind },
		.simulated = setup->simulation != NULL,
	};
	struct error err;
	const enum status status = test_board(worker, &result, &err);

	if (status != STATUS_OK)
		result_set_error(&result, "not tested", &err);
	if (status == STATUS_ABORTED)
		result.verdict = VERDICT_ABORTED;
	attendant_recall_deputy(&worker->attendant);
	learn_from(worker, &result);
	unload_simulator(worker);
	attendant_send_deputy(&worker->attendant);
	if (setup->hooks.run_ended)
		setup->hooks.run_ended(setup->hooks.context);
	result.warnings = order->warnings;
	rules_review(worker->parts.store, &result, &result.warnings);

	json_t *object = result_to_json(&result);
	char *json = json_dumps(object, JSON_REAL_PRECISION(9));

	json_decref(object);
	/* Commands run in the order of their boards, and a slow one holds the socket up. */
	courier_await(&worker->courier);
	attendant_recall_deputy(&worker->attendant);
	if (!board_was_changed(worker, &result))
		attendant_set_lamps(&worker->attendant, lamps_for(result.verdict));
	publish(worker, &result, json);
	if (status == STATUS_ABORTED)
		free(json);
	else
		courier_send(&worker->courier, json);
}

static void *work(void *context)
{
	struct worker *worker = context;
	struct error err;

	while (attendant_await_order(&worker->attendant))
		carry_out_order(worker);
	/* Should the lamp not answer, opening the adapter afresh puts it out. */
	if (worker->attendant.lamps != LAMPS_OFF)
		(void)!attendant_connect(&worker->attendant, &err);
	if (attendant_store_late(&worker->attendant, &err) != STATUS_OK) {
		post_announce(worker->line, worker->post, BULLETIN_WARNING, "unstored",
			      "run %s stays unfinished, so test that board again: %s",
			      socket_unstored(worker->socket)->run, err.message);
	}
	courier_await(&worker->courier);
	lock(worker);
	worker->running = false;
	post_clear(worker->post);
	floor_changed(worker->line);
	unlock(worker);
	return NULL;
}

static enum status adopt_simulation(struct worker *worker, const struct simulation *simulation,
				    struct error *err)
{
	worker->faults =
		calloc(simulation->fault_count + LINE_MAX_PLANTED, sizeof(*worker->faults));
	if (!worker->faults)
		return OUT_OF_MEMORY(err);
	worker->simulation =
		(struct simulation){ .seed = simulation->seed, .faults = worker->faults };
	for (size_t i = 0; i < simulation->fault_count; i++)
		add_fault(worker, simulation->faults[i], err);
	worker->standing_faults = worker->simulation.fault_count;
	return STATUS_OK;
}

enum status worker_open(struct line *line, size_t index, struct worker **worker, struct error *err)
{
	const struct line_setup *setup = &line->setup;
	const struct plan *plan = setup->plans[index];
	struct worker *fresh = malloc(sizeof(*fresh));

	*worker = fresh;
	if (!fresh)
		return OUT_OF_MEMORY(err);
	*fresh = (struct worker){
		.line = line,
		.post = &line->posts[index],
		.index = index,
		.plan = plan,
		.courier = { .line = line, .plan = plan },
		.leds = malloc(plan->led_count + 1),
	};
	if (!fresh->leds)
		return OUT_OF_MEMORY(err);
	for (enum step_id id = 0; id < STEP_COUNT; id++)
		fresh->step_weights[id] = plan->steps[id];
	if (setup->simulation)
		TRY(adopt_simulation(fresh, setup->simulation, err));
	TRY(socket_open(plan, setup->simulation ? &fresh->simulation : NULL, setup->database,
			&fresh->socket, err));
	if (index == 0)
		socket_tap(fresh->socket, setup->taps);
	fresh->parts = socket_parts(fresh->socket);
	fresh->attendant =
		(struct attendant){ .line = line, .post = fresh->post, .socket = fresh->socket };
	return STATUS_OK;
}

enum status worker_start(struct worker *worker, struct error *err)
{
	const bool connects = !worker->line->setup.one_board;

	attendant_set_ready(&worker->attendant, connects);
	if (connects)
		(void)!attendant_connect(&worker->attendant, err);
	worker->running = true;

	const int code = pthread_create(&worker->thread, NULL, work, worker);

	worker->joinable = code == 0;
	if (code == 0)
		return STATUS_OK;
	worker->running = false;
	return FAILURE(err, STATUS_STATION, "cannot start a thread: %s", strerror(code));
}

bool worker_is_running(const struct worker *worker)
{
	return worker && worker->running;
}

void worker_close(struct worker *worker)
{
	if (!worker)
		return;
	if (worker->joinable)
		pthread_join(worker->thread, NULL);
	socket_close(worker->socket);
	free(worker->faults);
	free(worker->leds);
	free(worker);
}
