#include "learn/lesson.h"

#include <stdlib.h>

#include "learn/sample.h"

struct sitting {
	const struct lesson *lesson;
	struct trim *trim;
};

void lesson_clear(struct lesson *lesson)
{
	free(lesson->efficiencies);
	*lesson = (struct lesson){ 0 };
}

enum status lesson_add(struct lesson *lesson, const struct plan *plan, enum trim_kind kind,
		       struct error *err)
{
	const struct trim_items items = trim_items_of(plan);

	for (size_t i = 0; i < items.count; i++)
		lesson->teaches[kind] |= items.each[i].kind == kind;
	if (lesson->teaches[kind])
		return STATUS_OK;
	if (plan->calibrations_named && !plan->calibrations[kind])
		return FAILURE(err, STATUS_INPUT,
			       "no run would use it: add %s to calibrations in [fixture]",
			       trim_kind_name(kind));
	return FAILURE(err, STATUS_INPUT, "a %s calibration needs %s", trim_kind_name(kind),
		       trim_kind_needs(kind));
}

/* Positions come before colours, whose luminances they correct. */
static enum status sit(struct rig *rig, void *context, struct error *err)
{
	const struct sitting *sitting = context;
	const struct lesson *lesson = sitting->lesson;
	const struct trim_items items = trim_items_of(rig->plan);
	struct trim *trim = sitting->trim;

	if (lesson->teaches[TRIM_CURRENT])
		return learn_current(rig, lesson, &trim->current, err);
	TRY(sample_bring_up(rig, err));
	if (lesson->teaches[TRIM_POSITIONS])
		TRY(learn_positions(rig, lesson, &trim->positions, err));
	for (size_t i = 0; lesson->teaches[TRIM_COLOUR] && i < items.count; i++) {
		const size_t zone = items.each[i].zone;

		if (items.each[i].kind == TRIM_COLOUR)
			TRY(learn_colour(rig, lesson, zone, &trim->colours[zone], err));
	}
	return STATUS_OK;
}

enum status lesson_learn(const struct lesson *lesson, struct sequencer *sequencer,
			 const struct plan *plan, const struct run_hooks *hooks, struct trim *trim,
			 struct error *err)
{
	const struct trim_items items = trim_items_of(plan);
	struct sitting sitting = { lesson, trim };

	/* What is being learnt must be read uncorrected. */
	for (size_t i = 0; i < items.count; i++) {
		if (lesson->teaches[items.each[i].kind])
			*trim_stamp_to_set(trim, items.each[i]) = (struct trim_stamp){ 0 };
	}

	enum status status = sequencer_set_trim(sequencer, trim, err);

	if (status == STATUS_OK)
		status = sample_do(sequencer, plan, (struct job){ sit, &sitting }, hooks, err);
	(void)!sequencer_set_trim(sequencer, NULL, &(struct error){ "" });
	return status;
}
