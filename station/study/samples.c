#include "study/samples.h"

#include <stdlib.h>
#include <string.h>

static bool keep_label(struct samples *samples, const char **label)
{
	*label = **label ? arena_copy(&samples->labels, *label, strlen(*label)) : "";
	return *label != NULL;
}

enum status samples_add(struct samples *samples, struct sample sample, struct error *err)
{
	if (samples->count == samples->room) {
		const size_t room = 2 * samples->room + 256;
		struct sample *grown = realloc(samples->items, room * sizeof(*grown));

		if (!grown)
			return OUT_OF_MEMORY(err);
		samples->items = grown;
		samples->room = room;
	}
	if (!keep_label(samples, &sample.part) || !keep_label(samples, &sample.group) ||
	    !keep_label(samples, &sample.trial))
		return OUT_OF_MEMORY(err);
	samples->items[samples->count++] = sample;
	return STATUS_OK;
}

void samples_clear(struct samples *samples)
{
	free(samples->items);
	arena_clear(&samples->labels);
}

static int compare_cells(const struct sample *a, const struct sample *b)
{
	const int order = strverscmp(a->part, b->part);

	return order ? order : strverscmp(a->group, b->group);
}

static int compare_samples(const void *left, const void *right)
{
	const struct sample *a = left;
	const struct sample *b = right;
	int order = compare_cells(a, b);

	if (order == 0)
		order = strverscmp(a->trial, b->trial);
	return order ? order : (a->place > b->place) - (a->place < b->place);
}

void samples_sort(struct samples *samples)
{
	if (samples->items)
		qsort(samples->items, samples->count, sizeof(*samples->items), compare_samples);
}

size_t samples_in_cell(const struct samples *samples, size_t first)
{
	size_t end = first + 1;

	while (end < samples->count &&
	       compare_cells(&samples->items[first], &samples->items[end]) == 0)
		end++;
	return end - first;
}

static enum status check_trials_differ(const struct samples *samples, struct error *err)
{
	for (size_t i = 1; i < samples->count; i++) {
		const struct sample *a = &samples->items[i - 1];
		const struct sample *b = &samples->items[i];

		if (*a->trial && compare_cells(a, b) == 0 && strcmp(a->trial, b->trial) == 0)
			return FAILURE(err, STATUS_INPUT,
				       "part %s by appraiser %s has trial %s twice, on lines %zu "
				       "and %zu",
				       a->part, a->group, a->trial, a->place, b->place);
	}
	return STATUS_OK;
}

/* The size that most cells have, if most agree, so that the odd one out gets the blame. */
static size_t usual_trials(const struct samples *samples)
{
	size_t usual = 0;
	size_t lead = 0;

	for (size_t at = 0, size; at < samples->count; at += size) {
		size = samples_in_cell(samples, at);
		if (lead == 0)
			usual = size;
		lead = size == usual ? lead + 1 : lead - 1;
	}
	return usual;
}

static enum status refuse_cell(const char *part, const char *appraiser, size_t size, size_t usual,
			       struct error *err)
{
	return FAILURE(err, STATUS_INPUT,
		       "the study is unbalanced: part %s by appraiser %s has %zu reading%s, where "
		       "others have %zu; every appraiser must read every part equally often",
		       part, appraiser, size, size == 1 ? "" : "s", usual);
}

static enum status check_sizes(const struct samples *samples, size_t trials, struct error *err)
{
	for (size_t at = 0; at < samples->count; at += trials) {
		const struct sample *cell = &samples->items[at];
		const size_t size = samples_in_cell(samples, at);

		if (size != trials)
			return refuse_cell(cell->part, cell->group, size, trials, err);
	}
	return STATUS_OK;
}

/* The appraiser of a part's cell number `index`; NULL past its last. */
static const char *appraiser_of(const struct samples *samples, size_t part, size_t index,
				size_t trials)
{
	const size_t at = part + index * trials;

	return at < samples->count &&
			       strcmp(samples->items[at].part, samples->items[part].part) == 0
		       ? samples->items[at].group
		       : NULL;
}

/* Both parts list their appraisers in order, so the lesser at the first difference is lacking. */
static enum status check_as_first(const struct samples *samples, size_t part, size_t trials,
				  struct error *err)
{
	for (size_t index = 0;; index++) {
		const char *first = appraiser_of(samples, 0, index, trials);
		const char *own = appraiser_of(samples, part, index, trials);

		if (!first && !own)
			return STATUS_OK;

		const int order = !own ? -1 : !first ? 1 : strverscmp(first, own);

		if (order < 0)
			return refuse_cell(samples->items[part].part, first, 0, trials, err);
		if (order > 0)
			return refuse_cell(samples->items[0].part, own, 0, trials, err);
	}
}

static enum status check_design(const struct samples *samples, struct gauge_design *design,
				struct error *err)
{
	const struct sample *first = samples->items;

	TRY(check_trials_differ(samples, err));
	TRY(check_sizes(samples, design->trials, err));
	while (appraiser_of(samples, 0, design->appraisers, design->trials))
		design->appraisers++;
	for (size_t at = 0; at < samples->count; at += design->appraisers * design->trials) {
		TRY(check_as_first(samples, at, design->trials, err));
		design->parts++;
	}
	if (design->trials < 2)
		return FAILURE(
			err, STATUS_INPUT,
			"the study is not replicated: part %s by appraiser %s has 1 reading, "
			"as have the others; repeatability needs at least 2",
			first->part, first->group);
	if (design->parts < 2)
		return FAILURE(err, STATUS_INPUT,
			       "the study has only part %s; it needs at least 2, and 10 is usual",
			       first->part);
	return STATUS_OK;
}

enum status samples_cross(struct samples *samples, struct gauge_design *design, struct error *err)
{
	double *values = arena_alloc(&samples->labels, samples->count, sizeof(*values));
	bool varies = false;

	if (samples->count == 0)
		return FAILURE(err, STATUS_INPUT, "the study has no readings");
	if (!values)
		return OUT_OF_MEMORY(err);
	samples_sort(samples);
	*design = (struct gauge_design){ .trials = usual_trials(samples), .values = values };
	TRY(check_design(samples, design, err));
	for (size_t i = 0; i < samples->count; i++) {
		values[i] = samples->items[i].value;
		varies |= values[i] != values[0];
	}
	if (!varies)
		return FAILURE(err, STATUS_INPUT,
			       "all the readings are the same, so there is no variation to divide; "
			       "the gauge is too coarse for these parts");
	return STATUS_OK;
}
