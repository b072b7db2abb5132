#include "db/series.h"

#include "db/moments.h"
#include "db/packed.h"

struct summary {
	struct moments values;
	int64_t failed;
};

/* The set's count if the check belongs to none of its series. */
static size_t slot_of(const struct series_index *index, size_t check)
{
	const struct plan_check *checks = index->plan->checks;
	const struct series_set *set = &index->of[checks[check].measure];
	const struct plan_limit *own = checks[check].limit;
	size_t slot = 0;

	for (; slot < set->count; slot++) {
		const struct plan_limit *other = checks[set->first_checks[slot]].limit;

		if (own->percent == other->percent &&
		    (set->by_unit ||
		     (same_bound(own->low, other->low) && same_bound(own->high, other->high))))
			break;
	}
	return slot;
}

/* False if a measure had too many series, and must be gone through again by unit. */
static bool add_checks(struct series_index *index)
{
	for (size_t i = 0; i < index->plan->check_count; i++) {
		struct series_set *set = &index->of[index->plan->checks[i].measure];

		if (slot_of(index, i) < set->count)
			continue;
		if (set->count == SERIES_PER_MEASURE) {
			*set = (struct series_set){ .by_unit = true };
			return false;
		}
		set->first_checks[set->count++] = i;
	}
	return true;
}

void series_index_build(struct series_index *index, const struct plan *plan)
{
	*index = (struct series_index){ .plan = plan };
	while (!add_checks(index))
		continue;
}

size_t series_of(const struct series_index *index, size_t check)
{
	return index->of[index->plan->checks[check].measure].first_checks[slot_of(index, check)];
}

/* The value as the views give it. An open or a short is a defect and no part of any spread. */
static double value_to_sum(const struct record *record, size_t check)
{
	const struct reading *reading = &record->readings[check];
	const size_t led = record->plan->checks[check].led;

	if (reading->outcome == OUTCOME_NONE || !reading->taken ||
	    (led != PLAN_NONE && (record->leds[led].open || record->leds[led].shorted)))
		return NAN;
	return packed_value(packed_from(reading->value, reading->uncertainty, reading->outcome));
}

static enum status store_summary(struct sql *sql, int64_t run, size_t series,
				 const struct summary *summary, struct error *err)
{
	const struct moments *values = &summary->values;
	const bool several = values->count > 1;

	if (values->count == 0)
		return STATUS_OK;
	return sql_run(sql, "INSERT INTO series_summary VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
		       SQL_VALUES(sql_int(run), sql_int((int64_t)series), sql_int(values->count),
				  sql_int(summary->failed), sql_real(values->mean),
				  sql_real(several ? values->squares : NAN),
				  sql_real(several ? values->least : NAN),
				  sql_real(several ? values->most : NAN)),
		       err);
}

enum status series_store(struct sql *sql, int64_t run, const struct record *record,
			 struct error *err)
{
	struct summary summaries[MEASURE_COUNT][SERIES_PER_MEASURE] = { 0 };
	struct series_index index;

	series_index_build(&index, record->plan);
	for (size_t i = 0; i < record->plan->check_count; i++) {
		struct summary *summary =
			&summaries[record->plan->checks[i].measure][slot_of(&index, i)];
		const double value = value_to_sum(record, i);

		if (isnan(value))
			continue;
		moments_merge(&summary->values, moments_of(value));
		summary->failed += outcome_fails(record->readings[i].outcome);
	}
	for (size_t measure = 0; measure < MEASURE_COUNT; measure++)
		for (size_t slot = 0; slot < index.of[measure].count; slot++)
			TRY(store_summary(sql, run, index.of[measure].first_checks[slot],
					  &summaries[measure][slot], err));
	return STATUS_OK;
}
