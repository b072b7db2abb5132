#include "tests/campaign/trial.h"

#include <inttypes.h>
#include <stdlib.h>

#include "sim/sim.h"

/* Of every 20 boards. */
static const size_t defect_counts[] = {
	0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3
};

struct board board_draw(const struct plan *plan, uint64_t campaign_seed, size_t number)
{
	struct board board = { .plan = plan };

	/* Every example takes a serial of this form. */
	snprintf(board.serial, sizeof(board.serial), "KB%06zu", number % 1000000);

	struct sim_random random = sim_random_new(campaign_seed, board.serial);

	board.seed = sim_random_next(&random) >> 32;
	if (plan->zone_count > 0 && sim_random_flip(&random))
		snprintf(board.ambient, sizeof(board.ambient), "lid_open:%.3f",
			 draw_scale(&random, 0.02, plan->zones[0].max_dark_lux / 2));
	board.defect_count = defect_counts[draw_index(&random, COUNT_OF(defect_counts))];
	for (size_t i = 0; i < board.defect_count; i++)
		board.defects[i] = defect_draw(plan, &random);
	for (size_t i = 0; i < board.defect_count; i++) {
		for (size_t other = 0; other < board.defect_count; other++)
			board.defects[i].seen &=
				!defect_hides(&board.defects[other], &board.defects[i]);
	}
	return board;
}

void board_print_command(const struct board *board, FILE *stream)
{
	fprintf(stream, "ledstation test %s --fixture %s --simulate --seed %" PRIu64, board->serial,
		board->plan->sources[SOURCE_FIXTURE].path, board->seed);
	if (*board->ambient)
		fprintf(stream, " --fault %s", board->ambient);
	for (size_t i = 0; i < board->defect_count; i++)
		fprintf(stream, " --fault %s", board->defects[i].fault);
	fputc('\n', stream);
}

static enum status insert(const struct board *board, struct sim *sim, struct error *err)
{
	sim_insert_board(sim, board->serial);
	if (*board->ambient)
		TRY(sim_plant(sim, board->ambient, err));
	for (size_t i = 0; i < board->defect_count; i++)
		TRY(sim_plant(sim, board->defects[i].fault, err));
	return STATUS_OK;
}

static void weigh_truth(struct trial *trial, const struct board *board, const double *truths)
{
	for (size_t i = 0; i < board->plan->check_count && !trial->bad; i++) {
		const struct plan_check *check = &board->plan->checks[i];

		trial->bad = truths[i] < check->limit->low || truths[i] > check->limit->high;
		if (trial->bad)
			snprintf(trial->note, sizeof(trial->note), "%s is truly %g",
				 measure_info(check->measure)->name, truths[i]);
	}
	for (size_t i = 0; i < board->defect_count; i++) {
		const struct defect *defect = &board->defects[i];

		trial->bad |= defect->hard && defect->seen;
		trial->seen |= defect->seen;
		trial->flawed |= trial->bad || defect->hard;
	}
}

static void weigh_run(struct trial *trial, const struct board *board, const struct record *record,
		      const struct sim *sim)
{
	const char *violation = sim_violation(sim);

	trial->verdict = record->verdict;
	for (size_t i = 0; i < board->defect_count; i++)
		trial->located |=
			record->verdict == VERDICT_FAIL && record->finding_count > 0 &&
			defect_is_named(&board->defects[i], board->plan, &record->findings[0]);
	trial->violation = violation != NULL;
	/* With no load switch, the most that the station can do is to put the LEDs out. */
	trial->left_powered = board->plan->pins[PIN_POWER].wired &&
			      (sim_board_powered(sim) || sim_board_back_fed(sim));
	if (violation || record->verdict != VERDICT_PASS)
		snprintf(trial->note, sizeof(trial->note), "%s",
			 violation ? violation : record->reason);
}

bool trial_run(struct trial *trial, const struct board *board, struct sequencer *sequencer)
{
	const struct plan *plan = board->plan;
	struct sim *sim = sim_new(plan, board->seed);
	struct record *record = record_new(plan);
	double *truths = calloc(plan->check_count + 1, sizeof(*truths));
	struct error err = { "out of memory" };

	if (sim && sequencer)
		sequencer_move(sequencer, sim_host(sim));

	const bool ready =
		sim && sequencer && record && truths && insert(board, sim, &err) == STATUS_OK;

	*trial = (struct trial){ .verdict = VERDICT_ERROR };
	if (ready) {
		sim_true_values(sim, truths);
		weigh_truth(trial, board, truths);
		sequencer_run(sequencer, record, NULL);
		weigh_run(trial, board, record, sim);
	} else {
		snprintf(trial->note, sizeof(trial->note), "%s", err.message);
	}
	free(truths);
	record_free(record);
	if (sequencer)
		sequencer_move(sequencer, (struct host){ 0 });
	sim_free(sim);
	return ready;
}
