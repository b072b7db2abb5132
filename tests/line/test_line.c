/* What a panel asks of the engine. tests/e2e has the rest, through `line`. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "line/line.h"
#include "tests/support/scratch.h"
#include "tests/support/suite.h"

struct shop {
	struct scratch scratch;
	struct plan *plans[2];
	struct simulation simulation;
	struct line *line;
};

/* Socket 1 is "bench" and socket 2 "strip". */
static void shop_open_for(struct shop *shop, enum run_kind kind)
{
	struct remarks remarks = { 0 };
	struct error err;

	*shop = (struct shop){ .simulation.seed = 1 };
	scratch_open(&shop->scratch);
	shop->plans[0] = plan_load("fixtures/bench.ini", &remarks);
	shop->plans[1] = plan_load("fixtures/strip.ini", &remarks);
	remarks_clear(&remarks);
	REQUIRE(shop->plans[0] && shop->plans[1]);

	const struct line_setup setup = {
		.plans = { shop->plans[0], shop->plans[1] },
		.socket_count = 2,
		.simulation = &shop->simulation,
		.database = scratch_path(&shop->scratch, "runs.db"),
		.label = { .station = "shop", .kind = kind },
	};

	REQUIRE(line_open(&setup, &shop->line, &err) == STATUS_OK);
}

static void shop_open(struct shop *shop)
{
	shop_open_for(shop, RUN_PRODUCTION);
}

static void shop_close(struct shop *shop)
{
	line_close(shop->line);
	plan_free(shop->plans[0]);
	plan_free(shop->plans[1]);
	scratch_close(&shop->scratch);
}

static struct line_answer submit(struct shop *shop, const char *serial, const char *socket)
{
	return line_submit(shop->line,
			   &(struct line_scan){ serial, strlen(serial), SCAN_SERIAL, socket });
}

static enum verdict test_in(struct shop *shop, const char *serial, const char *socket)
{
	const struct line_answer answer = submit(shop, serial, socket);
	struct summary summary = { .verdict = VERDICT_ERROR };
	uint64_t version = 0;

	REQUIRE(answer.kind == ANSWER_ACCEPTED);
	while (line_result(shop->line, answer.job, &summary, NULL) == JOB_RUNNING)
		version = line_wait(shop->line, version, 1000);
	return summary.verdict;
}

static void a_planted_defect_is_mapped_and_lasts_one_board(void)
{
	const char *const faults[] = { "open:U1:1:5", "open:U9:1:1" };
	struct shop shop;
	struct error err;

	shop_open(&shop);
	CHECK(line_plant(shop.line, faults, 2, &err) == STATUS_INPUT, "U9 was taken");
	REQUIRE(line_plant(shop.line, faults, 1, &err) == STATUS_OK);
	CHECK(test_in(&shop, "A", "strip") == VERDICT_FAIL, "it was not planted");

	struct line_view *view = line_look(shop.line);

	REQUIRE(view);

	const char *leds = view->sockets[1].leds;

	CHECK(strlen(leds) == 48 && strchr(leds, LED_BAD) == leds + 4 &&
		      strrchr(leds, LED_BAD) == leds + 4 && !strchr(leds, LED_UNTESTED),
	      "%s", leds);
	CHECK(view->sockets[0].state == SOCKET_IDLE && view->sockets[1].state == SOCKET_DONE &&
		      view->next_socket == 0,
	      "the wrong socket was used");
	free(view);
	CHECK(test_in(&shop, "B", "2") == VERDICT_PASS, "the defect stayed");
	shop_close(&shop);
}

static void a_retest_adds_no_first_pass_and_moves_the_verdict(void)
{
	const char *const fault = "open:U1:1:5";
	struct shop shop;
	struct error err;

	shop_open(&shop);
	REQUIRE(line_plant(shop.line, &fault, 1, &err) == STATUS_OK);
	CHECK(test_in(&shop, "A", "1") == VERDICT_FAIL, "it was not planted");
	CHECK(test_in(&shop, "A", "1") == VERDICT_PASS, "the retest failed");
	CHECK(test_in(&shop, "B", "1") == VERDICT_PASS, "B failed in socket 1");
	CHECK(test_in(&shop, "B", "2") == VERDICT_PASS, "B failed in socket 2");

	struct line_view *view = line_look(shop.line);

	REQUIRE(view);
	/* As another product, B has a second first try. */
	CHECK(view->tally.verdicts[VERDICT_PASS] == 3 && view->tally.first_tries == 3 &&
		      view->tally.first_passes == 2,
	      "%zu of %zu", view->tally.first_passes, view->tally.first_tries);
	CHECK(view->sockets[0].state == SOCKET_IDLE, "B is shown in two sockets");
	free(view);
	shop_close(&shop);
}

static void check_tally(struct shop *shop, size_t first_passes, size_t first_tries)
{
	struct line_view *view = line_look(shop->line);

	REQUIRE(view);
	CHECK(view->tally.first_passes == first_passes && view->tally.first_tries == first_tries,
	      "%zu of %zu", view->tally.first_passes, view->tally.first_tries);
	free(view);
}

static void an_error_is_no_first_pass_and_a_study_is_no_first_try(void)
{
	const char *const fault = "sensor_absent:supply";
	struct shop shop;
	struct error err;

	shop_open(&shop);
	REQUIRE(line_plant(shop.line, &fault, 1, &err) == STATUS_OK);
	CHECK(test_in(&shop, "A", "strip") == VERDICT_ERROR, "it was not planted");
	CHECK(test_in(&shop, "A", "strip") == VERDICT_PASS, "the retest failed");
	check_tally(&shop, 0, 1);
	shop_close(&shop);

	shop_open_for(&shop, RUN_STUDY);
	CHECK(test_in(&shop, "A", "bench") == VERDICT_PASS, "a wrong verdict");
	check_tally(&shop, 0, 0);
	shop_close(&shop);
}

static void results_outlast_the_line_and_refusals_are_bounded(void)
{
	struct shop shop;
	json_t *json = NULL;

	shop_open(&shop);
	CHECK(test_in(&shop, "A", NULL) == VERDICT_PASS, "a wrong verdict");
	for (int i = 0; i < 2 * LINE_MAX_BULLETINS; i++)
		CHECK(strcmp(submit(&shop, "B", "3").code, "no_socket") == 0,
		      "there is a socket 3");
	line_stop(shop.line, "the test is over");
	CHECK(strcmp(submit(&shop, "B", NULL).code, "stopped") == 0, "it was not refused");
	CHECK(line_result(shop.line, 2, NULL, NULL) == JOB_UNKNOWN, "a refusal made a job");
	CHECK(line_result(shop.line, 1, NULL, &json) == JOB_ENDED &&
		      json_is_true(json_object_get(json, "stored")),
	      "the result is gone");
	json_decref(json);

	struct line_view *view = line_look(shop.line);

	REQUIRE(view);
	CHECK(view->stopped && view->sockets[0].state == SOCKET_IDLE, "a PASS is still shown");
	CHECK(view->bulletin_count == LINE_MAX_BULLETINS &&
		      strcmp(view->bulletins[0].code, "stopped") == 0 &&
		      view->tally.refused == 2 * LINE_MAX_BULLETINS + 1,
	      "%zu bulletins", view->bulletin_count);
	free(view);
	shop_close(&shop);
}

SUITE(TEST(a_planted_defect_is_mapped_and_lasts_one_board),
      TEST(a_retest_adds_no_first_pass_and_moves_the_verdict),
      TEST(an_error_is_no_first_pass_and_a_study_is_no_first_try),
      TEST(results_outlast_the_line_and_refusals_are_bounded))
