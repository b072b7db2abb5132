#include "sim/scan.h"

void sim_scan_clear_slot(struct sim_scan *scan, unsigned slot)
{
	scan->slots[slot].pulse_count = 0;
	scan->slots[slot].mean_a = 0;
	scan->lit_slots &= ~(1U << slot);
}

void sim_scan_add_pulse(struct sim_scan *scan, unsigned slot, struct sim_pulse pulse)
{
	struct sim_slot *into = &scan->slots[slot];

	if (pulse.amps <= 0 || pulse.end <= pulse.start)
		return;
	scan->lit_slots |= 1U << slot;
	into->mean_a += pulse.amps * (pulse.end - pulse.start);
	for (unsigned i = 0; i < into->pulse_count; i++) {
		if (into->pulses[i].start == pulse.start && into->pulses[i].end == pulse.end) {
			into->pulses[i].amps += pulse.amps;
			return;
		}
	}
	into->pulses[into->pulse_count++] = pulse;
}

double sim_scan_frame_ns(const struct sim_scan *scan)
{
	return scan->slot_ns * scan->slot_count;
}

/* How far into a frame this time is. */
static double frame_age_ns(const struct sim_scan *scan, int64_t at_ns)
{
	const double frames = (double)(at_ns - scan->origin_ns) / sim_scan_frame_ns(scan);

	return (frames - floor(frames)) * sim_scan_frame_ns(scan);
}

int64_t sim_scan_next_frame_ns(const struct sim_scan *scan, int64_t now_ns)
{
	return now_ns + (int64_t)(sim_scan_frame_ns(scan) - frame_age_ns(scan, now_ns));
}

struct sim_window sim_scan_window(const struct sim_scan *scan, int64_t from_ns, int64_t to_ns)
{
	const double from_age_ns = frame_age_ns(scan, from_ns);
	const double reach_ns = from_age_ns + (double)(to_ns - from_ns);
	const double frame_starts = floor(reach_ns / sim_scan_frame_ns(scan));

	return (struct sim_window){ frame_starts, from_age_ns,
				    reach_ns - frame_starts * sim_scan_frame_ns(scan) };
}

static double within(double value, double most)
{
	return value < 0 ? 0 : value > most ? most : value;
}

double sim_scan_lit_ns(const struct sim_scan *scan, const struct sim_window *window, unsigned slot,
		       double start, double end)
{
	const double lit_ns = scan->slot_ns * scan->lit_share;
	const double start_ns = slot * scan->slot_ns + start * lit_ns;
	const double width_ns = (end - start) * lit_ns;

	return window->frame_starts * width_ns + within(window->to_age_ns - start_ns, width_ns) -
	       within(window->from_age_ns - start_ns, width_ns);
}

double sim_scan_mean_a(const struct sim_scan *scan)
{
	double amps = 0;

	if (!scan->running)
		return 0;
	for (unsigned slot = 0; slot < scan->slot_count; slot++)
		amps += scan->slots[slot].mean_a;
	return amps * scan->lit_share / scan->slot_count;
}

static void draw_frame(const struct sim_scan *scan, double frame_start_ns, struct sim_span *span)
{
	const double lit_ns = scan->slot_ns * scan->lit_share;

	for (unsigned slot = 0; scan->lit_slots >> slot; slot++) {
		const struct sim_slot *from = &scan->slots[slot];
		const double start_ns = frame_start_ns + slot * scan->slot_ns;

		for (unsigned i = 0; i < from->pulse_count; i++)
			sim_span_add(span, start_ns + from->pulses[i].start * lit_ns,
				     start_ns + from->pulses[i].end * lit_ns, from->pulses[i].amps);
	}
}

void sim_scan_draw(const struct sim_scan *scan, struct sim_span *span)
{
	if (!scan->running || !scan->lit_slots)
		return;

	const double frame_ns = sim_scan_frame_ns(scan);
	const double age_ns = frame_age_ns(scan, span->from_ns);
	const int64_t frames = (int64_t)((age_ns + span->length_ns) / frame_ns) + 1;

	for (int64_t frame = 0; frame < frames; frame++)
		draw_frame(scan, (double)frame * frame_ns - age_ns, span);
}
