/*
 * Tells bad fixes from good ones without a top speed. A leg is believed if it is
 * no faster than the fleet's usual legs, or than the fixes around it bear out.
 */
#ifndef PNN_SCREEN_H
#define PNN_SCREEN_H

#include "core/match/smoother.h"

typedef struct PnnScreened
{
	PnnMeasurement measurement;
	bool is_required;
	bool leads_on; /* a stored leg joins it to the next required one */
	bool is_alone; /* it is stored without any leg, so nothing bears it out */

	/* The result. */
	bool is_kept;
	bool jumps; /* no leg may lead to it */

	/* For the screen. `witnessed` starts out 0, and stays valid from call to call. */
	double witnessed;
	double cost;
	int previous;
	int best; /* the end of the best way among the fixes up to here */
} PnnScreened;

/* Keeps as many as it can. Times ascend, and of equal ones at most one is kept. */
extern void pnn_screen(const PnnModel *model, double max_speed, PnnScreened *fixes, int count);

/* Whether a leg breaks a top speed that the user gave, even allowing for stated errors. */
extern bool pnn_is_too_fast(PnnSpace space, double max_speed, const PnnMeasurement *from,
							const PnnMeasurement *to);

#define PNN_WITNESSES 4

/*
 * The slowest speed between any two of so many fixes in a row, beyond what their
 * errors explain. Neither a lone bad fix nor a jump can make it high.
 */
extern double pnn_sustained_speed(PnnSpace space, const PnnMeasurement *fixes,
								  int64_t least_duration);

/* Noise scatters, so only such fixes vouch for a whole fleet, or for more than a road's speed. */
extern bool pnn_holds_course(PnnSpace space, const PnnMeasurement *fixes, int count);

#endif
