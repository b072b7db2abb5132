#include "cli/command.h"
#include "cli/doctor_calibrate.h"
#include "cli/doctor_light.h"
#include "cli/doctor_view.h"
#include "cli/terminal.h"
#include "doctor/examine.h"

/* Seeds the simulated board, as a serial does. */
#define SIMULATED_BOARD "doctor"

static enum status list_adapters(const struct arguments *arguments, struct checkup *checkup,
				 struct error *err)
{
	struct adapters adapters;
	struct output output;
	enum status status = STATUS_OK;

	TRY(output_open(&output, option_text(arguments, OPTION_OUTPUT), NULL, err));
	adapters_examine(&adapters, checkup);
	if (checkup->out_of_memory)
		status = OUT_OF_MEMORY(err);
	else if (option_given(arguments, OPTION_JSON))
		status = output_json(&output, adapters_to_json(&adapters, checkup), err);
	else
		adapters_print(output.stream, &adapters, checkup);
	return output_close(&output, status, err);
}

static enum status examine(struct bench *bench, const struct hardware *hardware,
			   struct checkup *checkup, struct error *err)
{
	const struct run_hooks hooks = bench_hooks(bench);
	const bool simulated = hardware->sim != NULL;

	TRY(examine_fixture(bench->plan, hardware->host, bench_taps(bench).listener, &hooks,
			    checkup, err));
	bus_log_flush(&bench->bus_log);
	doctor_check_calibrations(bench->arguments, bench->plan, checkup);
	if (checkup->out_of_memory)
		return OUT_OF_MEMORY(err);
	if (option_given(bench->arguments, OPTION_JSON))
		return output_json(&bench->output, checkup_to_json(checkup, bench->plan, simulated),
				   err);
	checkup_print(bench->output.stream, checkup, bench->plan, simulated);
	return STATUS_OK;
}

static enum status visit(struct bench *bench, struct hardware *hardware, struct checkup *checkup,
			 struct error *err)
{
	TRY(signals_open(&bench->signals, err));
	TRY(hardware_open(hardware, bench->plan, bench_simulation(bench), err));
	hardware_tap(hardware, bench_taps(bench));
	bench_tell_seed(bench);
	if (hardware->sim)
		TRY(simulation_insert_board(&bench->simulation, hardware->sim, SIMULATED_BOARD,
					    err));
	if (option_given(bench->arguments, OPTION_LIGHT))
		return doctor_light(bench, hardware, err);
	return examine(bench, hardware, checkup, err);
}

static enum status visit_fixture(const struct arguments *arguments, struct checkup *checkup,
				 struct error *err)
{
	struct hardware hardware = { 0 };
	struct bench bench;

	TRY(bench_prepare_bare(&bench, arguments, err));

	const enum status status = visit(&bench, &hardware, checkup, err);

	bench_tell_violation(&bench, hardware_violation(&hardware));
	hardware_close(&hardware);
	return bench_finish(&bench, status, err);
}

static enum status check_companions(const struct arguments *arguments, struct error *err)
{
	static const enum option_id needs[][2] = {
		{ OPTION_SECONDS, OPTION_LIGHT },     { OPTION_LIGHT, OPTION_FIXTURE },
		{ OPTION_LOAD, OPTION_CALIBRATE },    { OPTION_REFERENCE, OPTION_CALIBRATE },
		{ OPTION_KNOWN, OPTION_CALIBRATE },   { OPTION_TOLERANCE, OPTION_CALIBRATE },
		{ OPTION_CALIBRATE, OPTION_FIXTURE }, { OPTION_SIMULATE, OPTION_FIXTURE },
	};

	for (size_t i = 0; i < COUNT_OF(needs); i++) {
		const struct option_info *needed = option_info(needs[i][1]);

		if (option_given(arguments, needs[i][0]) && !option_given(arguments, needs[i][1]))
			return FAILURE(err, STATUS_INPUT, "doctor %s needs %s%s%s",
				       option_info(needs[i][0])->name, needed->name,
				       needed->value ? " " : "",
				       needed->value ? needed->value : "");
	}
	return STATUS_OK;
}

static int run(const struct arguments *arguments, const char *operand)
{
	struct checkup checkup = { 0 };
	struct error err;
	enum status status = check_companions(arguments, &err);

	(void)operand;
	if (status == STATUS_OK && option_given(arguments, OPTION_CALIBRATE))
		status = doctor_calibrate(arguments, &err);
	else if (status == STATUS_OK && option_given(arguments, OPTION_FIXTURE))
		status = visit_fixture(arguments, &checkup, &err);
	else if (status == STATUS_OK)
		status = list_adapters(arguments, &checkup, &err);

	const bool unfit = status == STATUS_OK && checkup_count(&checkup, GRADE_FAULT) > 0;

	checkup_clear(&checkup);
	return unfit ? exit_code(STATUS_STATION) : conclude(status, &err);
}

const struct command command_doctor = {
	.name = "doctor",
	.summary = "List adapters; with a fixture, prove its buses, pins and sensors",
	.details =
		"Needs no board and no database, and exits 3 if it finds a fault. --light powers\n"
		"a board: it lights that LED until Enter, and says what it draws. --calibrate\n"
		"powers a known load or board, and stores what the fixture learns from it.\n",
	.example = "doctor --fixture fixtures/reference.ini --simulate",
	.options = FIXTURE_OPTIONS | OPTION_BIT(OPTION_LIGHT) | OPTION_BIT(OPTION_SECONDS) |
		   CALIBRATE_OPTIONS,
	.ignored = BENCH_OPTIONS & ~(FIXTURE_OPTIONS | CALIBRATE_OPTIONS),
	.run = run,
};
