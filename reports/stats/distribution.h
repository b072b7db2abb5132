#ifndef REPORTS_STATS_DISTRIBUTION_H
#define REPORTS_STATS_DISTRIBUTION_H

/* The chance of an F ratio above `f`, with these degrees of freedom. NAN for NAN. */
double f_upper_tail(double f, double above, double below);

#endif
