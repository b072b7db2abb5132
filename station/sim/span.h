/*
 * A stretch of supply current, reduced to the three sums from which a first-order filter's output
 * and its weighted averages follow exactly. The sums are linear, so pulses add in any order.
 */
#ifndef SIM_SPAN_H
#define SIM_SPAN_H

#include <math.h>
#include <stdint.h>

/* Times count from the start of the span. */
struct sim_span {
	int64_t from_ns;
	double length_ns;
	double tau_ns;
	double charge;     /* the integral of i, in A ns */
	double moment;     /* the integral of i t */
	double filtered_a; /* what the span leaves in a filter that started empty */
};

/* Adds the part of a rectangular pulse that lies inside the span. */
static inline void sim_span_add(struct sim_span *span, double start_ns, double end_ns, double amps)
{
	if (start_ns < 0)
		start_ns = 0;
	if (end_ns > span->length_ns)
		end_ns = span->length_ns;
	if (end_ns <= start_ns)
		return;

	const double charge = amps * (end_ns - start_ns);

	span->charge += charge;
	span->moment += charge * (start_ns + end_ns) / 2;
	span->filtered_a += amps * (exp((end_ns - span->length_ns) / span->tau_ns) -
				    exp((start_ns - span->length_ns) / span->tau_ns));
}

#endif
