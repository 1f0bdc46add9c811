/*
 * Tells bad fixes from good ones without knowing a top speed. A leg is believed if it is no faster
 * than the fleet's usual legs, or if the fixes around it show a similar speed. Those fixes are
 * called its *witnesses*.
 */
#ifndef PNN_SCREEN_H
#define PNN_SCREEN_H

#include "core/match/smoother.h"

typedef struct PnnScreened
{
	PnnMeasurement measurement;
	bool is_required;
	bool leads_on;	   /* a stored leg joins it to the next required one */
	bool is_barred;	   /* it may not be kept, and counts only as a witness */
	bool is_zero;	   /* it lies exactly at (0, 0), which many feeds send for "no position" */
	bool repeats_zero; /* the fix before it lies there too */

	/* pnn_screen sets these two members. */
	bool is_kept;
	bool jumps; /* no leg may lead to it */

	/*
	 * The rest is the screen's own. `witnessed` must start as 0, and stays valid from call to call.
	 */
	double witnessed;
	double cost;
	int previous;
	int best; /* the last fix of the best track among the fixes up to here */
} PnnScreened;

/*
 * Chooses the fixes to keep, as many as it can. They must be in time order. Of several with the
 * same time, at most one is kept.
 */
extern void pnn_screen(const PnnModel *model, double max_speed, PnnScreened *fixes, int count);

/* Returns whether a leg exceeds the user's top speed, even after allowing for stated errors. */
extern bool pnn_is_too_fast(PnnSpace space, double max_speed, const PnnMeasurement *from,
							const PnnMeasurement *to);

#define PNN_WITNESSES 4

/*
 * Returns the slowest speed between any two of PNN_WITNESSES consecutive fixes, after allowing for
 * their errors. Neither a lone bad fix nor a jump can make it high.
 */
extern double pnn_sustained_speed(PnnSpace space, const PnnMeasurement *fixes,
								  int64_t least_duration);

/*
 * Returns whether the fixes run nearly straight. Noise does not, so only such fixes are trusted to
 * set a fleet's usual speed or to show a speed above that of a road.
 */
extern bool pnn_holds_course(PnnSpace space, const PnnMeasurement *fixes, int count);

#endif
