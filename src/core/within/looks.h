/*
 * Decides when to stop sampling one probability.
 *
 * There is a *look* at the count of hits after 512 worlds, after each doubling and after the last
 * world. Sampling stops at the first look whose interval is as narrow as promised, or which rules
 * out the threshold. The looks share the risk that the confidence allows, so the interval holds
 * wherever sampling stops.
 */
#ifndef PNN_LOOKS_H
#define PNN_LOOKS_H

#include "core/result/rows.h"

#define PNN_FIRST_LOOK 512

typedef enum PnnLookVerdict
{
	PNN_GO_ON,
	PNN_NARROW_ENOUGH,
	PNN_FALLS_SHORT
} PnnLookVerdict;

/* Returns the number of worlds at the first look after this many. */
extern int pnn_look_after(const PnnQuestion *question, int worlds);

/*
 * Judges one look. `bias` is as for pnn_sampled_chance. The chance is set unless the verdict is to
 * go on.
 */
extern PnnLookVerdict pnn_look(const PnnQuestion *question, int hits, int worlds, double bias,
							   PnnChance *chance);

/* Returns the look at which sampling would stop if the share of hits stayed the same. */
extern int pnn_last_look(const PnnQuestion *question, int hits, int worlds);

/*
 * Returns how many hits in this many worlds a probability at the threshold almost surely gets. This
 * is for a filter that runs before all looks.
 */
extern int pnn_least_hits(const PnnQuestion *question, int worlds);

#endif
