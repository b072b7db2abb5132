#include "diagnosis/inquiry.h"

size_t failed_check(const struct record *record, enum measure_id measure, size_t subject)
{
	const struct check_range range = record->plan->checks_of[measure];

	if (range.count == 0 || !outcome_fails(record->readings[range.first + subject].outcome))
		return PLAN_NONE;
	return range.first + subject;
}

size_t inquiry_failed(const struct inquiry *inquiry, enum measure_id measure)
{
	const struct check_range range = inquiry->plan->checks_of[measure];

	for (size_t i = range.first; i < range.first + range.count; i++) {
		if (inquiry->plan->checks[i].chip == inquiry->index &&
		    outcome_fails(inquiry->record->readings[i].outcome))
			return i;
	}
	return PLAN_NONE;
}

bool chip_draws_too_much(const struct record *record, size_t chip)
{
	const size_t check = failed_check(record, MEASURE_CHIP_CURRENT, chip);

	return check != PLAN_NONE && !reading_is_low(record, check);
}

bool inquiry_has_fault(const struct inquiry *inquiry, enum chip_fault fault)
{
	return inquiry->record->chip_faults[inquiry->index] & fault;
}

struct finding inquiry_about(const struct inquiry *inquiry, const char *cause, unsigned sw,
			     unsigned cs)
{
	return (struct finding){ .cause = cause, .chip = inquiry->index, .sw = sw, .cs = cs };
}
