/* All that one run of one board produced. Steps fill it in; judge.c and diagnose.c complete it. */
#ifndef RUN_RECORD_H
#define RUN_RECORD_H

#include "setup/plan.h"

/* The values are the exit codes. */
enum verdict {
	VERDICT_PASS = 0,
	VERDICT_FAIL = 1,
	VERDICT_ERROR = 3,
	VERDICT_ABORTED = 4,
};

/* The database stores these numbers: add at the end only. */
enum outcome {
	OUTCOME_NONE, /* not taken */
	OUTCOME_PASS,
	OUTCOME_MARGINAL, /* passes, outside the warning limits */
	OUTCOME_FAIL,
	OUTCOME_TOO_CLOSE, /* within its uncertainty of a limit, so it does not pass */
};

static inline bool outcome_fails(enum outcome outcome)
{
	return outcome == OUTCOME_FAIL || outcome == OUTCOME_TOO_CLOSE;
}

/* The result of plan.checks[i]. Its value and uncertainty are in the unit of its limit. */
struct reading {
	enum outcome outcome;
	bool taken;
	double value;
	double uncertainty; /* a worst-case bound, either way */
};

/* Why an LED could not be calibrated. Each fails the board. */
enum calibration_miss {
	MISS_NONE,
	MISS_OUT_OF_REACH, /* it is short of its target at the highest settings */
	MISS_OUT_OF_GAMUT, /* no mix of its package's dies is the white point */
	MISS_OFF_WHITE,    /* set on the red die of a package that failed white_error */
};

/* The state of plan.leds[i]. */
struct led_result {
	bool detected; /* the chip's detection has run, so `open` and `shorted` hold */
	bool open;
	bool shorted;
	double current_ma; /* each NAN until measured */
	double current_uncertainty_ma;
	double light_lux;
	double light_uncertainty_lux;
	/* Only where a ghost reading failed: the glow that this LED alone causes in other zones, */
	double glow_percent; /* of its own light; NAN if not looked into */
	double glow_scaling; /* and what is left of that glow at a quarter of the PWM, 0 to 1 */
	bool unlit;          /* a sensor that works saw no light from it */
	enum calibration_miss miss;
	/* FAIL if anything of its own failed, else NONE unless all planned for it was taken. */
	enum outcome outcome;
};

/* Faults of plan.chips[i] that no limit describes. Each fails the board. */
enum chip_fault {
	CHIP_BREATH_UNFINISHED = 1 << 0, /* an engine's flag never came */
	CHIP_LACKS_FAST_CLOCK = 1 << 1,
	CHIP_INTB_SILENT = 1 << 2,
	CHIP_INTB_STUCK = 1 << 3,
	CHIP_TOO_HOT = 1 << 4,
	CHIP_OVERLOADED = 1 << 5,
};

#define FINDING_TEXT_SIZE 320

/* Something to repair or, if `advisory`, only to know. The most telling comes first. */
struct finding {
	const char *cause; /* a literal, such as "open_led" */
	size_t chip;       /* or PLAN_NONE */
	unsigned sw;       /* or 0 */
	unsigned cs;       /* or 0 */
	bool advisory;
	char text[FINDING_TEXT_SIZE]; /* "What is wrong: where to look" */
};

/* Raw evidence, such as a chip's fault registers. */
struct attachment {
	const char *name; /* a literal, such as "fault_bytes" */
	size_t chip;      /* or PLAN_NONE */
	uint8_t *bytes;
	size_t size;
};

struct record {
	const struct plan *plan;
	struct reading *readings;
	struct led_result *leds;
	struct die *dies; /* of each LED, once a calibration has begun; else NULL */
	bool calibrated;  /* the calibrate step's readings are in, and are of the dies' settings */
	bool eeprom_unwritten; /* the run stopped while the calibration was being written */
	unsigned chip_faults[PLAN_MAX_CHIPS];
	struct finding *findings;
	size_t finding_count;
	struct attachment *attachments;
	size_t attachment_count;
	double glow_lux; /* the light of a board that glows with every LED off, else 0 */
	double step_seconds[STEP_COUNT]; /* NAN for a step that never began */
	double seconds;

	/* What cut the run short: STATUS_OK if it ran to its end. */
	enum status stop;
	enum step_id stop_step;
	struct error stop_reason;

	enum verdict verdict; /* ERROR until it is judged */
	char reason[640];     /* one line; empty for a PASS */
};

/* The plan must outlive the record. NULL if out of memory. */
MUST_CHECK struct record *record_new(const struct plan *plan);
void record_free(struct record *record);

void record_take(struct record *record, size_t check, double value, double uncertainty);

/* Withdraws every reading of that measure. */
void record_forget(struct record *record, enum measure_id measure);

/* Takes all but the text from `finding`. Room is set aside in advance, so it cannot fail. */
void record_add_finding(struct record *record, struct finding finding, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* Copies the bytes. */
MUST_CHECK enum status record_attach(struct record *record, const char *name, size_t chip,
				     const void *bytes, size_t size, struct error *err);

/* Whether a reading that did not pass is at its lower bound rather than its upper one. */
bool reading_is_low(const struct record *record, size_t check);

/* Whether the LED is neither open nor shorted and, if measured, draws a current worth the name. */
bool record_led_works(const struct record *record, size_t led);

/* "PASS" and so on. */
const char *verdict_name(enum verdict verdict);

#endif
