/* Which runs a report covers. */
#ifndef REPORTS_FILTER_H
#define REPORTS_FILTER_H

/* All zeros covers every run. Values are as the user typed them; a bad one is STATUS_INPUT. */
struct run_filter {
	const char *from; /* production days as YYYY-MM-DD, both included */
	const char *to;
	const char *board;
	const char *lot;
	const char *serial;
	const char *time_zone;   /* such as "Europe/Berlin"; NULL is UTC */
	unsigned day_start_hour; /* 0 to 23, on the zone's clock */
	/* If not NULL, told now and then how much of the runs has been read, from 0 to 1. */
	void (*progress)(void *context, double done);
	void *context;
};

#endif
