/* The known colours of a reference board, as they are typed. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "learn/lesson.h"
#include "learn/matrix.h"
#include "setup/names.h"
#include "setup/quantity.h"

/* Twice the area of their triangle in x and y. Red, green and blue LEDs have about 0.35. */
#define LEAST_VOLUME 0.04
#define LEAST_DISTANCE 0.1

#define EVERY_COLOUR "all"

static enum status find_colour(const struct plan *plan, const char *name, size_t *colour,
			       struct error *err)
{
	struct lookup lookup = { .word = name };

	for (*colour = 0; *colour < plan->colour_count; ++*colour) {
		if (lookup_offer(&lookup, plan->colours[*colour]))
			return STATUS_OK;
	}
	*colour = PLAN_NONE;
	if (lookup_offer(&lookup, EVERY_COLOUR))
		return STATUS_OK;
	return FAILURE(err, STATUS_INPUT, "the LED map has no colour \"%s\"; %s", name,
		       lookup_advice(&lookup));
}

static enum status read_one(const struct plan *plan, const char *text, struct known_colour *known,
			    struct error *err)
{
	double *const fields[] = { &known->x, &known->y, &known->luminance };
	char copy[160];
	const bool fits = (size_t)snprintf(copy, sizeof(copy), "%s", text) < sizeof(copy);
	char *rest = copy;
	const char *name = strsep(&rest, ":");
	size_t count = 0;

	known->luminance = NAN;
	for (; rest && count < COUNT_OF(fields); count++)
		TRY(number_parse(strsep(&rest, ","), DOUBT_COMMA, fields[count], err));
	if (!fits || rest || count < 2)
		return FAILURE(
			err, STATUS_INPUT,
			"\"%s\" is not COLOUR:X,Y or COLOUR:X,Y,LUMINANCE, as in red:0.690,0.303",
			text);
	if (known->x <= 0 || known->y <= 0 || known->x + known->y > 1 || known->luminance <= 0)
		return FAILURE(
			err, STATUS_INPUT,
			"\"%s\" is no colour: each number is above 0, and x + y is at most 1",
			text);
	return find_colour(plan, name, &known->colour, err);
}

static struct vector direction_of(const struct known_colour *known)
{
	return vector_of_xy(known->x, known->y);
}

static bool are_distinct(const struct known_colour *known, size_t count)
{
	if (count < 3)
		return count == 1 ||
		       hypot(known[0].x - known[1].x, known[0].y - known[1].y) >= LEAST_DISTANCE;
	for (size_t i = 0; i < count * count * count; i++) {
		if (vector_volume(direction_of(&known[i % count]),
				  direction_of(&known[i / count % count]),
				  direction_of(&known[i / count / count])) >= LEAST_VOLUME)
			return true;
	}
	return false;
}

static double count_leds(const struct plan *plan, size_t colour)
{
	double count = 0;

	for (size_t i = 0; i < plan->led_count; i++)
		count += plan->leds[i].colour == colour;
	return count;
}

/* Where three primaries put their mixture tells how bright each is. */
static enum status weigh_by_mixture(struct lesson *lesson, const struct plan *plan,
				    const struct known_colour *mixture, struct error *err)
{
	struct known_colour *known = lesson->known;
	struct vector primaries[3];
	double leds = 0;

	for (size_t i = 0; lesson->known_count == 3 && i < 3; i++) {
		primaries[i] = direction_of(&known[i]);
		leds += isnan(known[i].luminance) ? count_leds(plan, known[i].colour) : 0;
	}
	if (leds != (double)plan->led_count)
		return FAILURE(err, STATUS_INPUT,
			       EVERY_COLOUR
			       " needs a board of three colours, and each of them known, "
			       "with no luminance");

	const struct vector weights = vector_solve(primaries, direction_of(mixture));

	for (size_t i = 0; i < 3; i++) {
		known[i].luminance = weights.at[i] * known[i].y / count_leds(plan, known[i].colour);
		if (known[i].luminance <= 0)
			return FAILURE(err, STATUS_INPUT,
				       EVERY_COLOUR " is not a mixture of those three colours");
	}
	return STATUS_OK;
}

static enum status add_known(struct lesson *lesson, const struct plan *plan,
			     const struct known_colour *known, struct error *err)
{
	if (lesson->known_count == LESSON_MAX_COLOURS)
		return FAILURE(err, STATUS_INPUT, "give at most %d colours", LESSON_MAX_COLOURS);
	for (size_t i = 0; i < lesson->known_count; i++) {
		if (lesson->known[i].colour == known->colour)
			return FAILURE(err, STATUS_INPUT, "%s is given twice",
				       plan->colours[known->colour]);
		if (!isnan(lesson->known[i].luminance) != !isnan(known->luminance))
			return FAILURE(err, STATUS_INPUT,
				       "give a luminance for every colour, or for none");
	}
	lesson->known[lesson->known_count++] = *known;
	return STATUS_OK;
}

enum status lesson_read_known(struct lesson *lesson, const struct plan *plan,
			      const char *const *texts, size_t count, struct error *err)
{
	struct known_colour mixture = { 0 };

	TRY(lesson_add(lesson, plan, TRIM_COLOUR, err));
	for (size_t i = 0; i < count; i++) {
		struct known_colour known = { 0 };

		TRY(read_one(plan, texts[i], &known, err));
		if (known.colour != PLAN_NONE)
			TRY(add_known(lesson, plan, &known, err));
		else if (mixture.y > 0)
			return FAILURE(err, STATUS_INPUT, EVERY_COLOUR " is given twice");
		else
			mixture = known;
	}
	/* A board with no colours in its map is all of one. */
	if (plan->colour_count == 0)
		return add_known(lesson, plan, &mixture, err);
	if (lesson->known_count > 0 && !are_distinct(lesson->known, lesson->known_count))
		return FAILURE(err, STATUS_INPUT,
			       "those colours are too alike, or too nearly on one line, to give a "
			       "matrix");
	return mixture.y > 0 ? weigh_by_mixture(lesson, plan, &mixture, err) : STATUS_OK;
}
