/*
 * Pruning in a crowd, path by path.
 *
 * In a city, a thousand objects can have a chance of being nearest, but each on only a few of its
 * paths. The k nearest are almost surely within a *circle* around the place that is expected to
 * hold a dozen objects more than k. So a crowded tick keeps just the paths inside that circle.
 */
#ifndef PNN_CIRCLE_H
#define PNN_CIRCLE_H

#include "core/prune/candidates.h"
#include "core/prune/influence.h"

typedef struct PnnCircles PnnCircles;

/*
 * Finds the circles. `pieces` must be all of the candidates' pieces, ordered by object. At each
 * tick, the chance that fewer than k objects are inside the circle is at most `risk`. Returns NULL
 * if no tick can be crowded.
 */
extern PnnCircles *pnn_draw_circles(PnnCandidates *candidates, PnnPiece *const *pieces,
									double risk);

extern bool pnn_tick_is_crowded(const PnnCircles *circles, int tick);

/*
 * Writes the presences of a crowded tick, ordered by object, and returns their number, which is at
 * most that of the pieces. Sets `is_complete` to false unless all paths that can win are inside the
 * circle.
 */
extern int pnn_take_circle(PnnCircles *circles, int tick, PnnPresence *presences,
						   PnnNearPaths *near, bool *is_complete);

extern void pnn_circles_free(PnnCircles *circles);

#endif
